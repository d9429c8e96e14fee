import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatDuration } from '../lib/units.ts';
import type { Stale } from '../model/triage.ts';

export function StaleNotice({ stale }: { stale: Stale }): VNode {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return (
    <p class="problems" data-stale={stale.kind}>
      <b>This verdict is {formatDuration(Math.max(1000, now - stale.since))} old.</b> {stale.reason}{' '}
      {stale.kind === 'replaced' ? 'Reload the page to watch that one.' : 'Stagelight keeps trying.'}
    </p>
  );
}
