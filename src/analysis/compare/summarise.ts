// Cuts an application down to a run, which holds no credentials and no literals.

import { groupsOf, sumBy, unique } from '../../lib/stats.ts';
import { clip } from '../../lib/units.ts';
import type { Application } from '../../model/application.ts';
import type { Evidence, StageEvidence } from '../../model/evidence.ts';
import { type Finding, isAlarm } from '../../model/finding.ts';
import { DEFAULT_POLICY, type Policy } from '../../model/limits.ts';
import type { Stage } from '../../model/stage.ts';
import { ran, stageKey } from '../../model/stage.ts';
import type { RuleCheck, StageReport } from '../../model/stage-report.ts';
import { touchedBy } from '../../model/stage-report.ts';
import { READ_BYTES, READ_RECORDS } from '../context/measures.ts';
import { needsExamining } from '../context/needs-examining.ts';
import { describedAs } from '../context/stage-name.ts';
import { alarmsByStage } from '../report/causes.ts';
import type { Assessment } from '../report/judge.ts';
import { assess } from '../report/judge.ts';
import { isSamePolicy } from './alarms.ts';
import { withCourse } from './course.ts';
import { isQuery, withoutExpressions, withoutLiterals } from './literals.ts';
import type { Alarms, Judgement, Run, StageSummary } from './run.ts';
import { MAX_RUN_STAGES } from './run.ts';
import { keptSettings } from './settings.ts';

const MAX_TEXT_CHARS = 200;

const brief = (text: string): string => clip(text, MAX_TEXT_CHARS);

const withSymptoms = (finding: Finding): Finding[] => [finding, ...finding.symptoms.flatMap(withSymptoms)];

function judgementOf(alarms: Finding[], findings: Finding[], checks: RuleCheck[]): Judgement {
  const slight = checks.filter(({ stakeMs }) => stakeMs !== undefined);
  const byId = groupsOf([...findings.flatMap(withSymptoms), ...slight], ({ id }) => id);
  return {
    findings: unique(alarms.map(({ id }) => id)),
    stakesMs: Object.fromEntries(
      byId.map(([id, same]) => [id, Math.max(0, Math.round(sumBy(same, ({ stakeMs }) => stakeMs)))]),
    ),
    undecided: unique(checks.filter(({ kind }) => kind === 'cannot-tell').map(({ id }) => id)),
  };
}

/** Returns what the report leaves of each stage's findings: an alarm is one only if the application's report has it. */
function stageJudgements({ context, ranking }: Assessment): Map<string, Judgement> {
  const raised = new Set(
    ranking.causes.filter(isAlarm).flatMap((cause) => touchedBy(cause).map((key) => `${key} ${cause.id}`)),
  );
  const explained = alarmsByStage(ranking.causes);
  return new Map(
    context.reports.map(({ stage, findings, checks }) => {
      const key = stageKey(stage);
      const alarms = findings.filter(
        (finding) =>
          raised.has(`${key} ${finding.id}`) ||
          (isAlarm(finding) && explained.get(key)?.symptoms.some(({ id }) => id === finding.id)),
      );
      return [key, judgementOf(alarms, findings, checks)];
    }),
  );
}

/** The alarms that no one stage has: those of the application and its queries. */
function wholeOf({ wider, ranking: { causes } }: Assessment): Judgement {
  const alarms = causes.filter((cause) => isAlarm(cause) && !cause.stage);
  return judgementOf(
    alarms,
    causes,
    wider.flatMap(({ checks }) => checks),
  );
}

interface Examined {
  evidence: StageEvidence;
  report: StageReport;
  alarms: Alarms;
}

function stageSummaryOf(stage: Stage, app: Application, examined: Examined | undefined): StageSummary {
  const { id, attempt, status, name, description, tasks, wallMs, totals } = stage;
  const { inputBytes, inputRecords, shuffleReadBytes, shuffleWriteBytes, outputBytes } = totals;
  const readBytes = READ_BYTES.of(totals);
  const { traits, stage: header } = examined?.report ?? {};
  const step = header?.step ?? header?.title;
  return {
    id,
    attempt,
    name: brief(withoutLiterals(name)),
    description: description && brief(withoutLiterals(description)),
    status,
    role: [inputBytes || inputRecords, shuffleReadBytes, shuffleWriteBytes, outputBytes]
      .map((has, at) => (has ? 'irwo'.charAt(at) : ''))
      .join(''),
    tasks: tasks.total,
    wallMs,
    short: !needsExamining(stage),
    readBytes,
    readRecords: READ_RECORDS.of(totals),
    averageBytes: traits ? traits.averageBytes : readBytes && tasks.total ? readBytes / tasks.total : undefined,
    spillBytes: totals.diskSpillBytes,
    taskMs: totals.runMs,
    step: step && step !== describedAs(description) ? withoutExpressions(step) : undefined,
    timeSkew: traits?.timeSkew,
    dataSkew: traits?.dataSkew,
    shape: traits?.shape.map((item) => brief(withoutExpressions(item))),
    ...examined?.alarms,
    settings: keptSettings(examined?.evidence.query?.settings, app),
  };
}

export function runOf(evidence: Evidence, policy: Policy = DEFAULT_POLICY): Run {
  const other = isSamePolicy(policy, DEFAULT_POLICY) ? undefined : assess(evidence, DEFAULT_POLICY);
  const own = assess(evidence, policy);
  const { app, stages, reports } = own.context;
  const [judgements, byDefaults] = [stageJudgements(own), other && stageJudgements(other)];
  const examined = new Map(
    evidence.examined.map((one, at) => [
      stageKey(one.stage),
      {
        evidence: one,
        report: reports[at] as StageReport,
        alarms: { ...judgements.get(stageKey(one.stage)), byDefaults: byDefaults?.get(stageKey(one.stage)) },
      },
    ]),
  );
  const run: Run = {
    state: 'ended',
    name: brief(isQuery(app.name) ? withoutLiterals(app.name) : app.name),
    appId: app.id && brief(app.id),
    attempt: app.attempt && brief(app.attempt),
    startedAt: app.startedAt,
    sparkVersion: app.sparkVersion && brief(app.sparkVersion),
    settings: keptSettings(app.settings, app),
    // The user's other options are no part of a run.
    policy: { limits: policy.limits, rulesOff: policy.rulesOff },
    stageCount: evidence.overview.total,
    stages: stages
      .filter(ran)
      .sort((a, b) => (b.wallMs ?? 0) - (a.wallMs ?? 0))
      .slice(0, MAX_RUN_STAGES)
      .map((stage) => stageSummaryOf(stage, app, examined.get(stageKey(stage)))),
  };
  if (evidence.scope.kind !== 'application') return run;
  // A run that failed has failed, whichever rules are turned off.
  const failed = (other ?? own).ranking.causes.some((cause) => cause.failed && cause.severity === 'critical');
  return withCourse({ ...run, ...wholeOf(own), byDefaults: other && wholeOf(other) }, own.context, failed);
}
