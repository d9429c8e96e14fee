// The SQL executions of a log, with as many of their plans as there is room for.

import { formatBytes, MIB } from '../../../lib/units.ts';
import type { Gap } from '../../../model/gap.ts';
import type { LoggedQuery, QueryDetail } from '../event-log.ts';
import { Backlog, isPacked, type Kept, packed, unpacked } from '../packing.ts';
import { copyOf } from './skipping.ts';

const MAX_PLAN_BYTES = 96 * MIB;
const NO_ROOM: Gap = {
  kind: 'over-limit',
  reason: `The log’s plans take over ${formatBytes(MAX_PLAN_BYTES)} even when compressed, so those of its shortest queries were not kept.`,
};

const sizeOf = ({ detail }: LoggedQuery): number =>
  detail && isPacked(detail) ? detail.bytes : (detail?.planEvent?.length ?? 0);

export class Queries {
  readonly byId = new Map<number, LoggedQuery>();
  private bytes = 0;
  private readonly backlog = new Backlog<LoggedQuery>((queries) => {
    const planned = queries.filter(({ detail }) => detail && !isPacked(detail));
    const details = packed(planned.map(({ detail }) => detail as QueryDetail));
    for (const [at, query] of planned.entries()) this.keep(query, details[at]);
  });

  /** A job can name a query whose start is not in the log. */
  get(id: number): LoggedQuery {
    const query = this.byId.get(id) ?? { id, jobIds: [] };
    this.byId.set(id, query);
    return query;
  }

  /** Each adaptive update replaces the plan. */
  plan(id: number, event: string): void {
    const query = this.get(id);
    this.keep(query, { planEvent: copyOf(event), metrics: query.detail ? unpacked(query.detail).metrics : [] });
    query.gap = undefined;
    if (this.bytes > MAX_PLAN_BYTES) this.makeRoom();
  }

  measure(id: number, metrics: QueryDetail['metrics']): void {
    const query = this.get(id);
    if (query.gap) return;
    const detail = unpacked(query.detail ?? { metrics: [] });
    for (const metric of metrics) detail.metrics.push(metric);
    this.keep(query, detail);
  }

  end(query: LoggedQuery): void {
    this.backlog.add(query, sizeOf(query));
  }

  private keep(query: LoggedQuery, detail: Kept<QueryDetail> | undefined): void {
    this.bytes -= sizeOf(query);
    query.detail = detail;
    this.bytes += sizeOf(query);
  }

  private makeRoom(): void {
    const tookMs = ({ durationMs }: LoggedQuery): number => durationMs ?? Number.MAX_SAFE_INTEGER;
    for (const query of [...this.byId.values()].filter(sizeOf).sort((a, b) => tookMs(a) - tookMs(b))) {
      if (this.bytes <= 0.75 * MAX_PLAN_BYTES) return;
      this.keep(query, undefined);
      query.gap = NO_ROOM;
    }
  }
}
