// Follows an application's streams. Their pages are read only where there is a sign of one.

import { isSilent, type RunningStream } from '../analysis/triage/silent-stream.ts';
import { longestRestMs, triageStream } from '../analysis/triage/stream.ts';
import { SECOND } from '../lib/units.ts';
import { batchOf } from '../model/call-site.ts';
import type { ListedStream, LiveSource } from '../model/live.ts';
import type { Stage } from '../model/stage.ts';
import type { TimedTriage } from '../model/triage.ts';

const READ_EVERY_MS = 9 * SECOND;
const STREAMS_AT_ONCE = 3;
/** A notebook may have many behind it. */
const FAILED_SHOWN = 3;

interface Followed extends Omit<RunningStream, 'at'> {
  /** When its batches were read, and what the latest was then. */
  read?: { at: number; latestBatch?: number };
}

const hasFailed = ({ error }: ListedStream): boolean => error !== undefined;

export class StreamWatch {
  /** Set once anything has shown that the application has streams. */
  wanted = false;
  triages: TimedTriage[] = [];
  private streams: Followed[] = [];
  private listedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly live: LiveSource,
    private readonly clock: () => number,
  ) {}

  note(stages: Stage[]): void {
    for (const { description, completedAt = this.live.now() } of stages) {
      const batch = batchOf(description);
      const stream = this.streams.find(({ runId }) => runId === batch?.runId);
      this.wanted ||= batch !== undefined;
      if (stream) stream.stageSeenAt = Math.max(stream.stageSeenAt ?? 0, completedAt);
    }
  }

  /** How long ago the streams were listed. */
  get ageMs(): number {
    return this.clock() - this.listedAt;
  }

  /** Whether any is listed, running or not. */
  get hasAny(): boolean {
    return this.streams.length > 0;
  }

  /** Unset while no stream runs. */
  get restMs(): number | undefined {
    const running = this.streams.filter((stream) => !hasFailed(stream));
    return running.length ? Math.max(...running.map(({ batches }) => longestRestMs(batches))) : undefined;
  }

  async read(): Promise<void> {
    const { live } = this;
    if (!this.wanted || this.ageMs < READ_EVERY_MS) return;
    const at = live.now();
    const all = (await live.streams()) ?? [];
    const listed = [...all.filter((one) => !hasFailed(one)), ...all.filter(hasFailed).slice(0, FAILED_SHOWN)];
    this.streams = listed.map((stream) => ({ ...this.streams.find(({ runId }) => runId === stream.runId), ...stream }));
    const isRead = ({ latestBatch, read }: Followed): boolean => latestBatch === read?.latestBatch;
    const changed = this.streams.filter((stream) => !isRead(stream) && !hasFailed(stream));
    for (const stream of changed.sort((a, b) => (a.read?.at ?? 0) - (b.read?.at ?? 0)).slice(0, STREAMS_AT_ONCE)) {
      stream.batches = await live.batches(stream.runId);
      stream.read = { at: this.clock(), latestBatch: stream.latestBatch };
    }
    const silent = this.streams.filter((stream) => isRead(stream) && isSilent({ ...stream, at }));
    const open = silent.length ? await live.openBatches() : undefined;
    for (const stream of this.streams) {
      const own = open?.filter(({ runId }) => runId === stream.runId).map(({ ms }) => at - ms);
      stream.openSince = own && silent.includes(stream) ? (own.length ? Math.min(...own) : 'none') : undefined;
      if (isRead(stream)) stream.listedAt = at;
    }
    this.listedAt = this.clock();
  }

  judge(active: Stage[]): void {
    this.triages = this.streams.map((stream) => {
      const next = (stream.batches?.at(-1)?.number ?? -1) + 1;
      const stage = active.find(({ description }) => {
        const batch = batchOf(description);
        return batch?.runId === stream.runId && (batch.batch === next || !stream.batches);
      });
      const triage = triageStream({ ...stream, stageSince: stage?.submittedAt, at: this.live.now() });
      stream.wasBehind = triage.state === 'falling-behind';
      return { ...triage, seenAt: this.listedAt };
    });
  }
}
