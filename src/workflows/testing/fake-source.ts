// A source in memory, with a budget counted in stages.
import type { StageEvidence } from '../../model/evidence.ts';
import type { Source } from '../../model/source.ts';

export function fakeSource(all: StageEvidence[], { room = Number.POSITIVE_INFINITY, pageSize = all.length } = {}) {
  let left = room;
  const read: number[] = [];
  const failing = new Set<number>();
  const overview = async (count: number) => ({
    stages: all.slice(0, count).map(({ stage }) => stage),
    total: all.length,
    dropped: 0,
    gaps: [],
    more: count < all.length ? () => overview(count + pageSize) : undefined,
  });
  const endedAt = Math.max(...all.map(({ stage }) => stage.completedAt ?? 0));
  const app = { ...all[0].app, startedAt: all[0].stage.submittedAt, endedAt };
  const source: Source = {
    knownApp: app,
    application: async () => app,
    overview: () => overview(pageSize),
    jobs: async () => ({ value: [{ id: 1, stageIds: all.map(({ stage }) => stage.id) }], gaps: [] }),
    queries: async () => ({ value: undefined, gaps: [] }),
    query: async () => all[0].query,
    async stage({ id }) {
      left -= 1;
      read.push(id);
      const gaps = failing.has(id) ? [{ kind: 'failed', reason: 'It failed.' } as const] : [];
      return { ...all.find(({ stage }) => stage.id === id), gaps };
    },
    begin() {
      left = room;
    },
    hasRoomFor: () => left > 0,
    affordsAll: false,
    trouble: undefined,
  };
  return { source, read, failing };
}
