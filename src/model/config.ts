import { memoised } from '../lib/memoised.ts';
import { HOUR, KIB, MIB, MINUTE, SECOND } from '../lib/units.ts';
import type { Application, SparkSettings } from './application.ts';
import { batchOf } from './call-site.ts';
import type { Assignments } from './finding.ts';
import type { Query } from './query.ts';
import type { Stage } from './stage.ts';

export const KEYS = {
  shufflePartitions: 'spark.sql.shuffle.partitions',
  maxPartitionBytes: 'spark.sql.files.maxPartitionBytes',
  adaptive: 'spark.sql.adaptive.enabled',
  coalesce: 'spark.sql.adaptive.coalescePartitions.enabled',
  initialPartitions: 'spark.sql.adaptive.coalescePartitions.initialPartitionNum',
  parallelismFirst: 'spark.sql.adaptive.coalescePartitions.parallelismFirst',
  advisoryBytes: 'spark.sql.adaptive.advisoryPartitionSizeInBytes',
  skewJoin: 'spark.sql.adaptive.skewJoin.enabled',
  broadcastThreshold: 'spark.sql.autoBroadcastJoinThreshold',
  broadcastTimeout: 'spark.sql.broadcastTimeout',
} as const;

/** A size as Spark's settings spell it: "134217728", "128m", "1GB". */
export function parseSize(text: string, bareUnit = 1): number | undefined {
  const [, digits, prefix, b] = /^\s*(-?\d+)\s*([kmgtp])?(i?b)?\s*$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  if (prefix) return Number(digits) * KIB ** ('kmgtp'.indexOf(prefix.toLowerCase()) + 1);
  return Number(digits) * (b ? 1 : bareUnit);
}

/** Open-source Delta has settings under `spark.databricks` too, but not these. */
const isDatabricks = memoised(
  ({ name, settings = {} }: Application): boolean =>
    name === 'Databricks Shell' ||
    Object.keys(settings).some((key) => key.startsWith('spark.databricks.clusterUsageTags.')),
);

/** The settings in force for one query: what its code set, over what the application started with, over Spark's defaults. */
export class Config {
  private readonly values: SparkSettings;
  private readonly version: string | undefined;
  /** False when a value may differ from what we read: the environment, or what code set, was out of sight. */
  readonly certain: boolean;

  /** True for a stage of a stream's micro-batch. */
  readonly isStream: boolean;
  private readonly planAdapts: boolean;

  constructor(
    private readonly app: Application,
    private readonly query?: Query,
    private readonly stage?: Stage,
  ) {
    const operators = query?.plan?.map(({ name }) => name) ?? [];
    this.planAdapts = operators.includes('AdaptiveSparkPlan');
    this.isStream =
      Boolean(stage?.dag?.stateful) ||
      batchOf(stage?.description ?? query?.description) !== undefined ||
      operators.some((name) => name.startsWith('MicroBatchScan'));
    this.values = { ...app.settings, ...query?.settings };
    this.version = app.sparkVersion;
    this.certain = app.settings !== undefined && query?.settings !== undefined;
  }

  /** The same, once these are set too. */
  with(settings: Assignments): Config {
    const changed = Object.entries(settings).map(([key, value]) => [key, String(value)]);
    const query = { id: 0, jobIds: [], ...this.query };
    return new Config(
      this.app,
      { ...query, settings: { ...query.settings, ...Object.fromEntries(changed) } },
      this.stage,
    );
  }

  /** An unknown version counts as a recent one: the logs that omit it are from recent vendor builds. */
  since(major: number, minor: number): boolean {
    const [, hasMajor, hasMinor] = /^(\d+)\.(\d+)/.exec(this.version ?? '') ?? [];
    return hasMajor === undefined || (Number(hasMajor) - major || Number(hasMinor) - minor) >= 0;
  }

  text(key: string): string | undefined {
    return this.values[key];
  }

  flag(key: string, fallback: boolean): boolean {
    const value = this.text(key);
    return value === undefined ? fallback : value.trim().toLowerCase() === 'true';
  }

  number(key: string): number | undefined {
    const value = Number.parseFloat(this.text(key) ?? '');
    return Number.isFinite(value) ? value : undefined;
  }

  bytes(key: string, bareUnit = 1): number | undefined {
    return parseSize(this.text(key) ?? '', bareUnit);
  }

  /** A time as Spark's settings spell it: "300", "10s", "2min". */
  millis(key: string, bareUnit: number): number | undefined {
    const [, digits, unit = ''] = /^\s*(-?\d+)\s*([a-z]*)/.exec(this.text(key) ?? '') ?? [];
    const scale = { ms: 1, s: SECOND, m: MINUTE, min: MINUTE, h: HOUR }[unit] ?? bareUnit;
    return digits === undefined ? undefined : Number(digits) * scale;
  }

  /** A stream runs without AQE whatever is set, unless its plan shows otherwise. */
  get canAdapt(): boolean {
    return this.since(3, 0) && (!this.isStream || this.planAdapts);
  }

  get adaptive(): boolean {
    const isDefault = this.since(3, 2) || this.isDatabricks || /-amzn/.test(this.version ?? '');
    return this.planAdapts || (this.canAdapt && this.flag(KEYS.adaptive, isDefault));
  }

  /** A stream goes on with the count that its checkpoint holds. From Spark 4.1, only one with state does. */
  get keepsShuffleCount(): boolean {
    return this.isStream && (Boolean(this.stage?.dag?.stateful) || !this.since(4, 1));
  }

  get mergesPartitions(): boolean {
    return this.adaptive && this.flag(KEYS.coalesce, true);
  }

  get advisoryBytes(): number {
    return (
      this.bytes(KEYS.advisoryBytes) ?? this.bytes('spark.sql.adaptive.shuffle.targetPostShuffleInputSize') ?? 64 * MIB
    );
  }

  /** While AQE merges, its own initial count overrides the shuffle setting. */
  get shuffleKey(): string {
    const overridden = this.mergesPartitions && this.text(KEYS.initialPartitions) !== undefined;
    return overridden ? KEYS.initialPartitions : KEYS.shufflePartitions;
  }

  get shufflePartitions(): number {
    return this.number(this.shuffleKey) ?? 200;
  }

  get maxPartitionBytes(): number {
    return this.bytes(KEYS.maxPartitionBytes) ?? 128 * MIB;
  }

  /** Attempts that one task gets before the job aborts. In local mode only the master's address sets this. */
  get maxAttempts(): number {
    const local = /,\s*(\d+)\s*\]/.exec(this.text('spark.master') ?? '')?.[1] ?? 1;
    return this.isLocal ? Number(local) : (this.number('spark.task.maxFailures') ?? 4);
  }

  /** Attempts in a row that a stage gets before the job aborts. */
  get stageAttempts(): number {
    return this.number('spark.stage.maxConsecutiveAttempts') ?? 4;
  }

  /** How often an executor reports on its running tasks. */
  get heartbeatMs(): number {
    return this.millis('spark.executor.heartbeatInterval', 1) ?? 10 * SECOND;
  }

  get broadcastTimeoutMs(): number {
    return this.millis(KEYS.broadcastTimeout, SECOND) ?? 5 * MINUTE;
  }

  get taskCpus(): number {
    return this.number('spark.task.cpus') || 1;
  }

  get scalesExecutors(): boolean {
    return this.flag('spark.dynamicAllocation.enabled', false);
  }

  get retainedTasks(): number {
    return this.number('spark.ui.retainedTasks') ?? 100_000;
  }

  get isDatabricks(): boolean {
    return isDatabricks(this.app);
  }

  /** Its client has no JVM, no SparkContext and no RDDs. */
  get isConnect(): boolean {
    return (
      /^Spark Connect - /.test(this.stage?.description ?? this.query?.description ?? '') ||
      /Spark ?Connect/i.test(`${this.app.name} ${this.text('spark.plugins')}`) ||
      this.text('spark.api.mode') === 'connect'
    );
  }

  get isStandalone(): boolean {
    return /^(spark:|local-cluster)/.test(this.text('spark.master') ?? '');
  }

  get isKubernetes(): boolean {
    return Boolean(this.text('spark.master')?.startsWith('k8s:'));
  }

  /** Its executors are killed when they pass their heap and its overhead. */
  get isInContainer(): boolean {
    return /^(yarn|k8s:)/.test(this.text('spark.master') ?? '');
  }

  get isLocal(): boolean {
    return /^local(\[|$)/.test(this.text('spark.master') ?? '');
  }
}
