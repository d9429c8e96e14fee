// What only the page of a running application needs. It is a bundle of its own, with its own Preact.
import { render } from 'preact';
import { Triages } from '../../ui/triage-view.tsx';
import { type DrawTriages, HostContext } from '../../ui/view.ts';

export { keepWatching } from '../../workflows/keep-watching.ts';
export { openWatch } from '../../workflows/watch.ts';
export { listWatcher } from '../../workflows/watch-list.ts';

export const drawTriages: DrawTriages = (container, host, report) =>
  render(
    <HostContext.Provider value={host}>
      <Triages report={report} />
    </HostContext.Provider>,
    container,
  );
