// Where a log is chosen, and what is shown while it is read.

import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { formatBytes, formatPercent } from '../../../lib/units.ts';
import { pickedOf } from './dropped.ts';
import type { Picked, Progress } from './messages.ts';

export interface PickerProps {
  /** Unset while nothing is being read, and nothing has gone wrong. */
  status?: Progress | { error: string };
  /** Whether a result stands below it. */
  slim: boolean;
  /** Whether files are being dragged over the page. */
  over: boolean;
  open(files: Picked[]): void;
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

function Status({ status, cancel }: PickerProps): VNode | null {
  if (!status) return null;
  if ('error' in status)
    return (
      <p class="notice critical" role="alert">
        {status.error}
      </p>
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
  const { slim, over, open } = props;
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
            A file, a rolling folder, a History Server’s zip, a Databricks folder, or a folder of many logs. It is read
            in this browser, and sent nowhere.
          </p>
        )}
      </div>
      <Status {...props} />
    </>
  );
}
