import type { Fix, Verdict } from './finding.ts';
import type { Outage } from './live.ts';
import type { ThreadReading } from './snapshot.ts';
import type { Task } from './stage.ts';
import type { StageHeader } from './stage-report.ts';

export const TRIAGE_LABELS = {
  'on-track': 'On track',
  'hot-partition': 'Hot partition',
  hung: 'Hung task',
  stalled: 'Stalled',
  'slow-host': 'Slow host',
  gc: 'Garbage collection',
  starved: 'Starved',
  failing: 'Failing',
  'driver-busy': 'Driver busy',
  'falling-behind': 'Falling behind',
  undecided: 'Undecided',
} as const;

export type TriageState = keyof typeof TRIAGE_LABELS;

export const labelOf = ({
  state,
  candidates = [state],
  label,
}: Pick<Reading, 'state' | 'candidates' | 'label'>): string =>
  label ?? candidates.map((one, at) => (at ? TRIAGE_LABELS[one].toLowerCase() : TRIAGE_LABELS[one])).join(' or ');

/** A running task at one heartbeat, of its own executor or of another. */
export interface Heartbeat {
  /** The task's own age at that heartbeat. */
  ageMs: number;
  records: number;
  /** Every counter that work moves, added up. */
  work: number;
  /** It shows only that the executor is alive. */
  gcMs?: number;
}

/** What earlier looks saw, by task id. It is bounded, however long the stage is watched. */
export type HeartbeatsByTask = Record<string, Heartbeat[]>;

/** What a diagnosis of a running stage says. */
export interface Reading {
  state: TriageState;
  /** For `undecided`: what it could be. */
  candidates?: TriageState[];
  /** Where there is a better one than the state's. */
  label?: string;
  headline: string;
  evidence: string[];
  /** What can be done while the stage runs. */
  now: string[];
  nextRun: Fix[];
  /** The task whose thread would tell the most. */
  suspect?: Task;
  /** Set when the threads of all running tasks tell more than one would. */
  sampleAll?: boolean;
  /** Where the state alone does not decide it. */
  verdict?: Verdict;
}

export interface TaskTrace {
  id: number;
  executorId: string;
  elapsed: string;
  progress: string;
  late: boolean;
  /** Records against time, each from 0 to 1. */
  points: [x: number, y: number][];
}

/** What a dump showed. */
export interface ThreadFinding extends ThreadReading<string> {
  /** Whose thread: "Task 12". */
  subject: string;
}

/** The verdict on something that is going on: a stage, a stream or the driver. */
export interface Triage extends Omit<Reading, 'suspect' | 'sampleAll'> {
  /** The same from one look to the next: a stage's key, a stream's run, or "driver". */
  key: string;
  /** "stage 4". Unset for the driver. */
  place?: string;
  stage?: StageHeader;
  verdict: Verdict;
  label: string;
  /** Set when it is no news, and leaves the first line to what has finished. */
  calm?: boolean;
  /** Set when the next heartbeats may decide it. */
  provisional?: boolean;
  progress?: string;
  /** The least time that the rest of its work needs, where anything shows that. */
  leastLeftMs?: number;
  /** Set when a second dump could tell more than the first. */
  wantsDump?: boolean;
  traces: TaskTrace[];
  /** The threads that a dump would explain: those of some tasks or, with no task, the driver's. */
  dumps: { executorId: string; taskIds: number[] }[];
  thread?: ThreadFinding;
  logs?: { executorId: string; links: Record<string, string> };
}

/** A triage, and when its evidence was read, by the watcher's own clock. */
export interface TimedTriage extends Triage {
  seenAt: number;
}

/** Why a verdict is no longer up to date. */
export interface Stale extends Outage {
  /** When the driver last answered, by the watcher's own clock. */
  since: number;
  /** For an application that has ended: says so where its work cannot have finished. */
  cutShort?: string;
}

/** What a watch has last seen. */
export interface Present {
  /** What is going on, with what most needs a responder first. */
  running: TimedTriage[];
  stale?: Stale;
}
