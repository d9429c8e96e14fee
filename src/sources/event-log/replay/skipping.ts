// Most of a job's start and of a stage's end repeats what the stage's start says, so that is cut out before they are parsed.

export const EVENT_START = '{"Event":"';

/** What damage leaves in a line that is not parsed whole: another event's start, or a hole. */
export const seemsDamaged = (line: string): boolean => line.includes(EVENT_START, 1) || line.includes('\0');

/** Inside a string Spark escapes every quote, so neither mark can stand in one. A line in another form stays whole. */
function without(line: string, from: string, upTo: string): string {
  const kept: string[] = [];
  let at = 0;
  for (let start = line.indexOf(from); start >= 0; start = line.indexOf(from, at)) {
    const end = line.indexOf(upTo, start);
    if (end < 0) return line;
    kept.push(line.slice(at, start + from.length));
    at = end;
  }
  return kept.join('') + line.slice(at);
}

const IN_SPARKS_ORDER = /"Number of Tasks":\d+,"RDD Info":\[/;

/** Without each stage's RDDs, and its parents, whose list ends just before its details. */
export function withoutRdds(line: string): string {
  if (!IN_SPARKS_ORDER.test(line) || seemsDamaged(line)) return line;
  return without(line, '"RDD Info":[', '],"Details":"');
}
