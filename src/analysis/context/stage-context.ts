import { Config } from '../../model/config.ts';
import type { StageEvidence } from '../../model/evidence.ts';
import type { Sizing } from '../../model/finding.ts';
import type { Limits } from '../../model/limits.ts';
import { linkPlan } from '../../model/plan.ts';
import type { Origin } from '../../model/stage.ts';
import { upkeepOf } from '../../model/stage.ts';
import { busyMs, coresOf } from './cores.ts';
import { type Fragment, fragmentOf } from './fragment.ts';
import { mergedOf } from './merged.ts';
import { originOf } from './origin.ts';
import type { StageModel } from './stage-model.ts';
import { modelOf } from './stage-model.ts';
import { type Tail, tailOf } from './tail.ts';
import { type Volume, volumeOf } from './volume.ts';

/** The evidence on a stage with what follows from it, worked out once for all rules. */
export interface StageContext extends StageEvidence {
  limits: Limits;
  sizing: Sizing;
  config: Config;
  cores?: number;
  /** How long the stage ran; estimated for one that has not ended. */
  wallMs?: number;
  fragment?: Fragment;
  origin: Origin;
  volume: Volume;
  tail?: Tail;
  model?: StageModel;
}

/** A library's own work is in no plan, so it lacks nothing where that of the command around it says nothing. */
function withoutCommand(evidence: StageEvidence): StageEvidence {
  const { stage, query, gaps } = evidence;
  if (query?.gap?.kind !== 'unclear' || !(upkeepOf(stage) || stage.library === 'Hudi')) return evidence;
  return {
    ...evidence,
    query: { ...query, gap: undefined },
    gaps: gaps?.filter(({ reason }) => reason !== query.gap?.reason),
  };
}

export function contextOf(given: StageEvidence, limits: Limits, sizing: Sizing = {}): StageContext {
  const evidence = withoutCommand(given);
  const { app, stage, query } = evidence;
  const config = new Config(app, query, stage);
  const cores = coresOf(stage, app.executors);
  const plan = query?.plan && linkPlan(query.plan);
  const fragment = plan && fragmentOf(stage, plan);
  const volume = volumeOf(stage, fragment);
  const tail = tailOf(stage, volume, limits, mergedOf(stage, fragment, config));
  const soFarMs = cores && tail ? Math.max(tail.maxMs, (busyMs(stage) ?? 0) / cores) : undefined;
  const origin = originOf(stage, fragment, config);
  return {
    ...evidence,
    limits,
    sizing,
    config,
    cores,
    wallMs: stage.wallMs ?? soFarMs,
    fragment,
    origin,
    volume,
    tail,
    model: modelOf(stage, cores),
  };
}
