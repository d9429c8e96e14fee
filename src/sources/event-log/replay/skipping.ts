// Most of a job's start and of a stage's end repeats what the stage's start says, so that is cut out before they are parsed.
// Inside a string Spark escapes every quote, so no mark can stand in one. The marks lack their first quote: a search is
// much faster for a first character that is rare.

export const EVENT_START = '{"Event":"';
const RDDS = 'RDD Info":[';
export const ACCUMULABLES = 'Accumulables":[';

/** A line is a slice, which keeps all the text around it alive. */
export const copyOf = (text: string): string => structuredClone(text);

/** What damage leaves in a line that is not parsed whole: another event's start, or a hole. */
export const seemsDamaged = (line: string): boolean => line.includes(EVENT_START, 1) || line.includes('\0');

const IN_SPARKS_ORDER = /Stage Name":"(?:[^"\\]|\\.){0,1000}","Number of Tasks":\d+,"RDD Info":\[/;

/** A line in another form stays whole. */
const canBeCut = (line: string): boolean => IN_SPARKS_ORDER.test(line) && !seemsDamaged(line);

/** With only the ids and names of its stages. */
export function briefJobStart(line: string): string {
  let [kept, at] = ['', 0];
  for (let from = canBeCut(line) ? line.indexOf(RDDS) : -1; from >= 0; from = line.indexOf(RDDS, at)) {
    const to = line.indexOf(ACCUMULABLES, from);
    if (to < 0) return line;
    kept += line.slice(at, from);
    at = to;
  }
  return kept + line.slice(at);
}

/** Where a stage's RDDs stand, without the brackets of their list. */
function rddsIn(line: string): [from: number, to: number] | undefined {
  if (!canBeCut(line)) return undefined;
  const from = line.indexOf(RDDS) + RDDS.length;
  const to = line.lastIndexOf('],"Parent IDs":[', line.indexOf('Details":"', from));
  return to >= from ? [from, to] : undefined;
}

/** With no RDDs, and no accumulators, which Spark writes after all that is needed. */
export function briefStageEnd(line: string): string {
  const [from, to] = rddsIn(line) ?? [];
  if (!to) return line;
  const list = line.indexOf(ACCUMULABLES, line.indexOf('Completion Time":', to));
  const rest =
    list < to ? line.slice(to) : line.slice(to, list + ACCUMULABLES.length) + line.slice(line.lastIndexOf(']'));
  return line.slice(0, from) + rest;
}

/** A stage's start with no RDDs, and their list as text: only a stage that is examined needs more than their ids. */
export function withRddsApart(line: string): { event: unknown; rdds: string } {
  const [from = 0, to] = rddsIn(line) ?? [];
  const event = JSON.parse(to ? line.slice(0, from) + line.slice(to) : line);
  return {
    event,
    rdds: to ? copyOf(line.slice(from - 1, to + 1)) : JSON.stringify(event?.['Stage Info']?.['RDD Info'] ?? []),
  };
}
