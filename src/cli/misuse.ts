import { UserError } from '../node/errors.ts';

export const misuse = (message: string): UserError => new UserError(`${message} See stagelight --help.`);
