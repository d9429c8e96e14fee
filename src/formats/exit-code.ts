import type { Findings } from './findings.ts';

/** For `--fail-on LEVEL`. What is not all read, or has not finished, neither passes nor fails. */
export function exitCodeOf(
  { verdict, complete }: Pick<Findings, 'verdict' | 'complete'>,
  level: 'warning' | 'critical',
): 0 | 1 | 3 {
  if (verdict === 'critical' || verdict === level) return 1;
  return verdict === 'unknown' || !complete ? 3 : 0;
}
