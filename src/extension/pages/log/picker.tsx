// Where a log is chosen, and what is shown while it is read.

import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { printable } from '../../../lib/redact.ts';
import { formatBytes, formatPercent } from '../../../lib/units.ts';
import { pickedOf } from './dropped.ts';
import type { FromReader, Picked } from './messages.ts';

export interface PickerProps {
  /** Unset before anything has been chosen, and after a cancel. */
  status?: Exclude<FromReader, { log: unknown }> | { shown: true };
  /** Whether files are being dragged over the page. */
  over: boolean;
  open(files: Picked[]): void;
  choose(path: string): void;
  cancel(): void;
}

function Browse({ folder, open }: Pick<PickerProps, 'open'> & { folder: boolean }): VNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button type="button" class="button" onClick={() => input.current?.click()}>
        Choose a {folder ? 'folder' : 'file'}
      </button>
      <input
        ref={input}
        type="file"
        name={folder ? 'folder' : 'file'}
        hidden
        multiple
        {...(folder && { webkitdirectory: true })}
        onChange={({ currentTarget }) => {
          open([...(currentTarget.files ?? [])].map(pickedOf));
          // So that the same file can be chosen again, once it has grown.
          currentTarget.value = '';
        }}
      />
    </>
  );
}

function Status({ status, choose, cancel }: PickerProps): VNode | null {
  if (!status || 'shown' in status) return null;
  if ('error' in status)
    return (
      <p class="notice critical" role="alert">
        {status.error}
      </p>
    );
  if ('choices' in status)
    return (
      <section data-choices>
        <h2>Which of these logs?</h2>
        {status.choices.map((path) => (
          <p key={path}>
            <button type="button" class="button" onClick={() => choose(path)}>
              {printable(path)}
            </button>
          </p>
        ))}
      </section>
    );
  const { done, total } = status;
  return (
    <p>
      <progress aria-label="Reading the log" {...(total && { value: done, max: total })} />{' '}
      {total ? `Read ${formatPercent(done / total)} of ${formatBytes(total)}` : 'Opening…'}{' '}
      <button type="button" class="button" onClick={cancel}>
        Cancel
      </button>
    </p>
  );
}

export function Picker(props: PickerProps): VNode {
  const { status, over, open } = props;
  const slim = status !== undefined && 'shown' in status;
  return (
    <>
      {!slim && <h1>Open an event log</h1>}
      <div class={`drop${slim ? ' slim' : ''}${over ? ' over' : ''}`}>
        <p>
          {slim ? <span class="muted">Drop another log, or</span> : 'Drop a Spark event log here, or'}
          <Browse folder={false} open={open} />
          <Browse folder open={open} />
        </p>
        {!slim && (
          <p class="muted">
            A file, a rolling folder, a History Server’s zip or a Databricks folder. It is read in this browser, and
            sent nowhere.
          </p>
        )}
      </div>
      <Status {...props} />
    </>
  );
}
