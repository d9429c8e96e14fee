/** `unread` is a job whose stages have not been listed; `unknown`, what Spark has dropped. */
export const PARTS = ['work', 'few-tasks', 'waiting', 'driver', 'unread', 'unknown'] as const;
export type Part = (typeof PARTS)[number];

export const PART_NAMES: Record<Part, string> = {
  work: 'Full work',
  'few-tasks': 'A few tasks',
  waiting: 'Waiting for cores',
  driver: 'The driver alone',
  unread: 'Jobs, not timed by stage',
  unknown: 'Dropped by Spark',
};
