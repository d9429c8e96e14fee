import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../lib/errors.ts';
import type { Capabilities } from './view.ts';

/** For a History Server that has dropped stages or tasks, which its log still holds. */
export function WholeLogOffer({ read }: { read: NonNullable<Capabilities['readWholeLog']> }): VNode | null {
  const [reading, setReading] = useState<AbortController>();
  const [said, say] = useState('');
  const [isRead, setRead] = useState(false);
  async function start(): Promise<void> {
    const lifetime = new AbortController();
    setReading(lifetime);
    await read(say, lifetime.signal).then(
      () => setRead(true),
      (error) => say(lifetime.signal.aborted ? '' : messageOf(error)),
    );
    setReading(undefined);
  }
  return isRead ? null : (
    <p class="problems" data-whole-log>
      The event log still holds what this server has dropped.{' '}
      {/* The page's own scripts must not start a download of gigabytes. */}
      <button
        type="button"
        class="button"
        onClick={(event) => (reading ? reading.abort() : event.isTrusted && start())}
      >
        {reading ? 'Cancel' : 'Read the whole log'}
      </button>{' '}
      {said}
    </p>
  );
}
