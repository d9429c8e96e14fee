// The runs of a conversation. Each is read once, unless it is still running or its log has grown.

import { dirname, join } from 'node:path';
import { judge } from '../analysis/report/judge.ts';
import { findingsOf } from '../formats/findings.ts';
import { type JobLine, jobsOf, type RunLine, runLineOf } from '../formats/jobs.ts';
import { messageOf } from '../lib/errors.ts';
import type { Access } from '../library/access.ts';
import { connect } from '../library/connect.ts';
import { type Depth, deepen, type Examined, examine, sourceOf } from '../library/examine.ts';
import { logsAt } from '../library/log-files.ts';
import type { Policy } from '../model/limits.ts';
import { UserError } from '../node/errors.ts';
import { sizeOf } from '../sources/event-log/find.ts';
import type { Log } from '../sources/event-log/layout.ts';
import type { Places } from './places.ts';

/** So many are kept whole. Of the others, only the line in a table of jobs. */
const KEPT = 30;

export type Found = { run: Examined } | { jobs: JobLine[]; unread: string[] };

export class Runs {
  private readonly kept = new Map<string, { bytes?: number; run: Promise<Examined> }>();
  private readonly lines = new Map<string, RunLine>();

  constructor(
    private readonly places: Places,
    readonly policy: Policy,
  ) {}

  private once(key: string, bytes: number | undefined, read: () => Promise<Examined>): Promise<Examined> {
    const known = this.kept.get(key);
    const entry = known && known.bytes === bytes ? known : { bytes, run: read() };
    this.kept.delete(key);
    this.kept.set(key, entry);
    for (const old of [...this.kept.keys()].slice(0, -KEPT)) this.kept.delete(old);
    entry.run.catch(() => this.kept.delete(key));
    return entry.run;
  }

  private ofLog(key: string, log: Log, signal: AbortSignal): Promise<Examined> {
    return this.once(key, sizeOf([log]), async () => examine(await sourceOf(log, { signal }), this.policy, { signal }));
  }

  /** Each log with the target that names it. */
  async logsIn(target: string): Promise<{ target: string; log: Log }[]> {
    const { place, access } = this.places.resolve(target);
    return (await logsAt(place, access)).logs.map((log) => ({ target: join(dirname(place), log.path), log }));
  }

  private async ofFolder(logs: { target: string; log: Log }[], signal: AbortSignal): Promise<Found> {
    const [lines, unread]: [RunLine[], string[]] = [[], []];
    for (const { target, log } of logs) {
      const key = `${target} ${sizeOf([log])}`;
      try {
        const line =
          this.lines.get(key) ?? runLineOf(target, findingsOf((await this.ofLog(target, log, signal)).report));
        this.lines.set(key, line);
        lines.push(line);
      } catch (error) {
        signal.throwIfAborted();
        unread.push(messageOf(error));
      }
    }
    return { jobs: jobsOf(lines, this.policy.price), unread };
  }

  private async atAddress(place: string, access: Access, isFresh: boolean): Promise<Found> {
    const known = isFresh ? undefined : await this.kept.get(place)?.run;
    if (known) return { run: known };
    // A source keeps its fetch for later questions, so this one's signal must not end it.
    const found = await connect(place, access);
    if ('refusal' in found) return { jobs: jobsOf(found.runs), unread: [] };
    this.kept.delete(place);
    return { run: await this.once(place, undefined, () => examine(found, this.policy, access)) };
  }

  /** With `isFresh`, an application that was running is read again. */
  async find(target: string, signal: AbortSignal, isFresh = false): Promise<Found> {
    const { place, access } = this.places.resolve(zipOf(target));
    if (access.mayReach) {
      const wasLive = (await this.kept.get(place)?.run)?.collector.evidence.app.live;
      return this.atAddress(place, access, isFresh && Boolean(wasLive));
    }
    const all = await this.logsIn(zipOf(target));
    const logs =
      zipOf(target) === target ? all : all.filter((one) => one.target.endsWith(target.slice(zipOf(target).length)));
    const [only] = logs;
    return only && logs.length === 1
      ? { run: await this.ofLog(only.target, only.log, signal) }
      : this.ofFolder(logs, signal);
  }

  async one(target: string, signal: AbortSignal, depth: Depth = {}, isFresh = false): Promise<Examined> {
    const found = await this.find(target, signal, isFresh);
    if (!('run' in found)) throw new UserError('That holds many runs. Give the target of one, from find_runs.');
    const { collector, report } = found.run;
    await deepen(collector, depth);
    return {
      collector,
      report: Object.keys(depth).length ? judge(collector.evidence, this.policy, { running: report.running }) : report,
    };
  }
}

/** The file to open for a log that lies in a zip. */
const zipOf = (target: string): string => /^(?!https?:).*?\.zip(?=[\\/])/i.exec(target)?.[0] ?? target;
