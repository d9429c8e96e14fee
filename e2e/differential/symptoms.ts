// A generated query is too small to be slow. These keep its real plan, and give its stages the numbers that make each rule fire.

import { shuffledTables } from '../../src/analysis/context/join-sides.ts';
import { contextOf } from '../../src/analysis/context/stage-context.ts';
import { judgeStage } from '../../src/analysis/report/judge-stage.ts';
import { GIB, MIB, MINUTE } from '../../src/lib/units.ts';
import type { StageEvidence } from '../../src/model/evidence.ts';
import type { Fix } from '../../src/model/finding.ts';
import { DEFAULT_LIMITS } from '../../src/model/limits.ts';
import type { PlanEntry } from '../../src/model/plan.ts';
import type { Metrics } from '../../src/model/stage.ts';

type Symptom = (evidence: StageEvidence) => StageEvidence;

const withTasks = (evidence: StageEvidence, median: Metrics, max: Metrics): StageEvidence => ({
  ...evidence,
  stage: {
    ...evidence.stage,
    wallMs: MINUTE,
    slowest: undefined,
    spread: { min: median, q1: median, median, q3: median, max },
  },
});

function withPlan(evidence: StageEvidence, change: (entry: PlanEntry) => Partial<PlanEntry>): StageEvidence {
  const { query } = evidence;
  return {
    ...evidence,
    query: query && { ...query, plan: query.plan?.map((entry) => ({ ...entry, ...change(entry) })) },
  };
}

/** AQE merges so few rows into one task, which has no peers to stand out from. */
const withPeers = (evidence: StageEvidence): StageEvidence => ({
  ...evidence,
  stage: { ...evidence.stage, tasks: { ...evidence.stage.tasks, total: 3, succeeded: 3 } },
});

/** A key counts as hot from a tenth of the hot task's rows, which some of the tables' keys really have. */
const hotKey =
  (firstSide: boolean): Symptom =>
  (evidence) =>
    withTasks(
      withPlan(withPeers(evidence), ({ id, op }) =>
        op.kind === 'exchange' ? { op: { ...op, maxReadBytes: (firstSide ? 200 - id : id) * MIB } } : {},
      ),
      { runMs: 2000, shuffleReadBytes: MIB, shuffleReadRecords: 2 },
      { runMs: MINUTE, shuffleReadBytes: 100 * MIB, shuffleReadRecords: 40 },
    );

const idleCores: Symptom = (evidence) => ({
  ...withTasks(evidence, { runMs: MINUTE }, { runMs: MINUTE }),
  app: { ...evidence.app, executors: [{ id: '1', host: 'worker', slots: 8, activeTasks: 0, logs: {} }] },
});

const badLayout =
  (directories: number): Symptom =>
  (evidence) => {
    const laidOut = withPlan(withTasks(evidence, { runMs: MINUTE }, { runMs: MINUTE }), ({ op }) => {
      if (op.kind === 'scan') return { op: { ...op, files: 5000 } };
      if (op.kind === 'write')
        return { op: { ...op, files: 5000, directories: op.partitionColumns.length && directories } };
      if (op.kind === 'exchange') return { op: { ...op, writtenBytes: GIB } };
      return op.kind === 'filter' ? { rows: 0 } : {};
    });
    const { fragment } = contextOf(laidOut, DEFAULT_LIMITS);
    const shuffles = (fragment ? shuffledTables(fragment) : []).map(({ scan, keys }) => ({
      table: scan?.op.path ?? scan?.op.table ?? '',
      columns: keys.map(({ text }) => text),
    }));
    return {
      ...laidOut,
      query: laidOut.query && { ...laidOut.query, earlier: [0, 1].map((id) => ({ id, shuffles })) },
    };
  };

const SYMPTOMS = [hotKey(true), hotKey(false), idleCores, badLayout(4), badLayout(5000)];

/** Every fix that a stage of this plan could be offered. */
export const fixesFor = (evidence: StageEvidence): Fix[] =>
  SYMPTOMS.flatMap((symptom) => judgeStage(symptom(evidence)).findings)
    .flatMap((finding) => [finding, ...finding.symptoms])
    .flatMap(({ fixes, diagnostics = [] }) => [...fixes, ...diagnostics]);
