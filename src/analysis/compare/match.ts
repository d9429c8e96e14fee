// Pairs the stages of two runs by what they do: ids shift, and a fix adds or removes stages.
import { stageKey } from '../../model/stage.ts';
import { withoutLiterals } from './literals.ts';
import { isComplete, type StageSummary } from './run.ts';

/** Shapes this alike are the same work wherever it is called from. */
const SAME_SHAPE = 0.6;
/** From the same call site, this much in common is enough: a broadcast merges a join into its scan. */
const RELATED_SHAPE = 0.3;

/** Editing a job moves its lines, and its descriptions often hold a date. */
export const withoutNumbers = (text: string): string => withoutLiterals(text).replace(/[\d.:-]*\d|\?/g, '');

export function overlap(a: string[] | undefined, b: string[] | undefined): number | undefined {
  if (!a?.length || !b?.length) return undefined;
  const shared = a.filter((item) => b.includes(item)).length;
  return shared / (a.length + b.length - shared);
}

const closeness = (a = 0, b = 0): number => (a === b ? 1 : Math.min(a, b) / Math.max(a, b));

/** The same for each turn of a loop. */
export const stepKey = ({ name, description = '', role }: StageSummary): string =>
  [withoutNumbers(name), withoutNumbers(description), role].join('\n');

interface Entry {
  stage: StageSummary;
  site: string;
  purpose: string;
  shape?: string[];
  /** Tells the turns of a loop apart. */
  place: number;
}

/** A page about part of a run does not know how many turns came before, so there the ids stand in. */
function entriesOf(stages: StageSummary[], whole: boolean): Entry[] {
  const turns = new Map<string, number>();
  return stages
    .toSorted((a, b) => a.id - b.id || a.attempt - b.attempt)
    .map((stage) => {
      const turn = turns.get(stepKey(stage)) ?? 0;
      turns.set(stepKey(stage), turn + 1);
      return {
        stage,
        site: withoutNumbers(stage.name),
        purpose: withoutNumbers(stage.description ?? ''),
        shape: stage.shape,
        place: whole ? turn : stage.id,
      };
    });
}

/** A stage that has not completed has yet to read and write some of its data. */
const fitsRole = (a: StageSummary, b: StageSummary): boolean =>
  a.role === b.role || (!isComplete(b) && [...b.role].every((letter) => a.role.includes(letter)));

/** Zero for stages that are not the same work. */
function likeness(a: Entry, b: Entry): number {
  const shape = overlap(a.shape, b.shape);
  const [sameSite, samePurpose] = [a.site === b.site, a.purpose === b.purpose];
  const sameRole = fitsRole(a.stage, b.stage) || fitsRole(b.stage, a.stage);
  const alike =
    shape === undefined
      ? sameSite && samePurpose && sameRole
      : shape >= (sameSite && samePurpose ? RELATED_SHAPE : SAME_SHAPE);
  if (!alike) return 0;
  const sameData = closeness(a.stage.readRecords, b.stage.readRecords);
  const apart = Math.abs(a.place - b.place);
  return (
    // A stage that was not examined must not lose its match to a sibling that was.
    4 * (shape ?? (1 + sameData) / 2) +
    Number(sameSite) +
    Number(a.stage.name === b.stage.name) +
    2 * Number(samePurpose) +
    Number(a.stage.description === b.stage.description) +
    Number(sameRole) +
    Number(a.stage.attempt === b.stage.attempt) +
    sameData +
    closeness(a.stage.tasks, b.stage.tasks) / 4 -
    apart / (apart + 4)
  );
}

/** For each stage of `after` that has one, its stage in `before`. */
export type Matches = Map<StageSummary, StageSummary>;

/** The most alike are paired first. */
export function matchStages(before: StageSummary[], after: StageSummary[], whole: boolean): Matches {
  const earlier = entriesOf(before, whole);
  const candidates = entriesOf(after, whole).flatMap((now) =>
    earlier.map((was) => ({ was, now, score: likeness(was, now) })).filter(({ score }) => score > 0),
  );
  const matches: Matches = new Map();
  const taken = new Set<Entry>();
  for (const { was, now } of candidates.sort((a, b) => b.score - a.score)) {
    if (taken.has(was) || matches.has(now.stage)) continue;
    taken.add(was);
    matches.set(now.stage, was.stage);
  }
  return matches;
}

/** Within one run, a stage is only ever itself. */
export function matchByIds(before: StageSummary[], after: StageSummary[]): Matches {
  const byKey = new Map(before.map((stage) => [stageKey(stage), stage]));
  return new Map(
    after.flatMap((stage) => {
      const same = byKey.get(stageKey(stage));
      return same ? [[stage, same]] : [];
    }),
  );
}
