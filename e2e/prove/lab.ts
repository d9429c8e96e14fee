// One Spark that runs the cases, and Stagelight's view of each run.

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { type JobEvent, type SparkJob, startJob } from '../../demo/spark-job.ts';
import { judgeStage } from '../../src/analysis/report/judge-stage.ts';
import { coveredMs, spanOf } from '../../src/lib/spans.ts';
import { formatDuration } from '../../src/lib/units.ts';
import type { StageEvidence } from '../../src/model/evidence.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { StageReport } from '../../src/model/stage-report.ts';
import { ROOT } from '../../src/node/paths.ts';
import { examineListPage, examineStagePage } from '../support/examine.ts';

export interface Run {
  result?: unknown;
  error?: string;
  stages: { url: string; report: StageReport; evidence: StageEvidence }[];
  findings: (Finding & { url: string })[];
  /** Set where the run was an application of its own. */
  survey?: Awaited<ReturnType<typeof examineListPage>>;
  /** The time of that application, or in which any of the run's stages ran. */
  tookMs: number;
}

const PATIENCE_MS = 600_000;

/** A Spark that hangs must fail the proof, not hold it up. */
export const inTime = <T>(what: string, work: Promise<T>): Promise<T> =>
  Promise.race([
    work,
    sleep(PATIENCE_MS, undefined, { ref: false }).then(() => {
      throw new Error(`${what} took over ${formatDuration(PATIENCE_MS)}.`);
    }),
  ]);

export class Lab {
  private constructor(readonly job: SparkJob) {}

  static async start(spark: SparkInstall, master: string, settings: Record<string, string>): Promise<Lab> {
    const args = [master, settings['spark.driver.extraClassPath'] ?? []].flat();
    const job = await startJob(spark, join(ROOT, 'e2e', 'prove', 'driver.py'), { args, settings });
    await inTime('Starting Spark', job.until('ready'));
    return new Lab(job);
  }

  ask(command: Record<string, string | undefined>): Promise<JobEvent> {
    this.job.tell(JSON.stringify(command));
    return inTime(`The job ${command.name}`, this.job.until('answer'));
  }

  private async stagesOf(origin: string, jobs: number[]): Promise<Run['stages']> {
    const stages: Run['stages'] = [];
    for (const id of jobs) {
      const { overview } = (await examineListPage(`${origin}/jobs/job/?id=${id}`)).evidence;
      for (const stage of overview.stages.filter(({ status }) => status === 'complete' || status === 'failed')) {
        const url = `${origin}/stages/stage/?id=${stage.id}&attempt=${stage.attempt}`;
        stages.push({ url, ...(await examineStagePage(url)) });
      }
    }
    return stages;
  }

  /** Runs a case as it is, or with a snippet. */
  async run(name: string, fix?: string, code?: string): Promise<Run> {
    const { result, error, jobs, ui } = await this.ask({ do: 'run', name, fix, code });
    const [origin, answer] = [String(ui), { result, error: error as string | undefined }];
    if (!jobs) {
      const url = `${origin}/jobs/`;
      const survey = await examineListPage(url);
      const { causes, timeline } = survey.report;
      const stages = survey.evidence.examined.map((evidence) => ({ url, evidence, report: judgeStage(evidence) }));
      const [from = 0, to = 0] = timeline?.period ?? [];
      return { ...answer, stages, survey, findings: causes.map((cause) => ({ ...cause, url })), tookMs: to - from };
    }
    const stages = await this.stagesOf(origin, jobs as number[]);
    const findings = stages
      .flatMap(({ url, report }) => report.findings.map((finding) => ({ ...finding, url })))
      .sort((a, b) => b.stakeMs - a.stakeMs);
    const spans = stages.flatMap(({ report: { stage } }) => spanOf(stage.firstLaunchAt, stage.completedAt));
    return { ...answer, stages, findings, tookMs: coveredMs(spans) };
  }
}
