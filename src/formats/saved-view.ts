export const SAVED_VIEW_ID = 'stagelight-data';
