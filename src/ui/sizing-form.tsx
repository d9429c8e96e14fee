import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import { GIB } from '../lib/units.ts';
import type { Sizing } from '../model/finding.ts';

const MAX_GIB = 1e7;
const MAX_CORES = 1e6;

/** Lets the user plan a sizing fix for other data or another cluster. An empty field means this run's value, and a wrong one gives nothing. */
export function SizingForm({
  sizing,
  onChange,
}: {
  sizing: Sizing;
  onChange(sizing: Sizing | undefined): void;
}): VNode {
  const [problem, setProblem] = useState('');
  // Until the user types, the fields follow the evidence as it arrives.
  const [frozen, freeze] = useState<Sizing>();
  const start = frozen ?? sizing;
  const id = useId();
  const gib = start.bytes === undefined ? undefined : Number((start.bytes / GIB).toPrecision(3));
  const onInput = (event: Event): void => {
    freeze(start);
    const [size, cores] = [...(event.currentTarget as HTMLElement).querySelectorAll('input')];
    onChange(undefined);
    if (!size?.validity.valid || size.valueAsNumber === 0)
      setProblem(`The size must be a number of GiB above 0, and at most ${MAX_GIB.toLocaleString('en-US')}.`);
    else if (!cores?.validity.valid)
      setProblem(`The cores must be a whole number from 1 to ${MAX_CORES.toLocaleString('en-US')}.`);
    else {
      setProblem('');
      onChange({
        bytes: size.valueAsNumber === gib ? undefined : size.valueAsNumber * GIB || undefined,
        cores: cores.valueAsNumber || undefined,
      });
    }
  };
  return (
    <p class="muted sizing" onInput={onInput}>
      Plan for{' '}
      <label>
        <input type="number" min="0" max={MAX_GIB} step="any" defaultValue={gib} aria-describedby={id} /> GiB
      </label>{' '}
      on{' '}
      <label>
        <input type="number" min="1" max={MAX_CORES} step="1" defaultValue={start.cores} aria-describedby={id} /> cores
      </label>{' '}
      <b id={id} role="status">
        {problem}
      </b>
    </p>
  );
}
