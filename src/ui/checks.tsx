import type { VNode } from 'preact';
import type { Check } from '../model/finding.ts';
import type { RuleCheck } from '../model/stage-report.ts';

const KINDS: [Check['kind'], string][] = [
  ['cannot-tell', 'cannot tell'],
  ['passed', 'passed'],
  ['not-applicable', 'not applicable'],
];

export function Checks({ checks }: { checks: RuleCheck[] }): VNode | null {
  const groups = KINDS.map(([kind, word]) => ({ word, checks: checks.filter((check) => check.kind === kind) })).filter(
    (group) => group.checks.length,
  );
  if (!groups.length) return null;
  return (
    <details class="checks">
      <summary>
        <span class="muted">Rules:</span> {groups.map((group) => `${group.checks.length} ${group.word}`).join(', ')}
      </summary>
      <table>
        <tbody>
          {groups.flatMap((group) =>
            group.checks.map(({ id, title, kind, reason }) => (
              <tr key={id} data-check={id} data-outcome={kind}>
                <th scope="row">{title}</th>
                <td class="muted">{group.word}</td>
                <td>{reason}</td>
              </tr>
            )),
          )}
        </tbody>
      </table>
    </details>
  );
}
