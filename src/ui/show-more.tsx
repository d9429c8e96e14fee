import type { VNode } from 'preact';
import { formatCount } from '../lib/units.ts';

interface Props {
  /** What is counted, in the plural. */
  noun: string;
  count: number;
  shown: number;
  show(count: number): void;
}

export function ShowMore({ noun, count, shown, show }: Props): VNode | null {
  return count > shown ? (
    <button type="button" class="button" onClick={() => show(4 * shown)}>
      Show more of the {formatCount(count)} {noun}
    </button>
  ) : null;
}
