// The panel's last row: pinning, comparing and exporting.

import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Run } from '../analysis/compare/run.ts';
import { messageOf } from '../lib/errors.ts';
import { formatCount, plural } from '../lib/units.ts';
import type { Scope } from '../model/evidence.ts';
import { useAction } from './use-action.ts';
import type { ExtensionTools } from './view.ts';
import { useHost } from './view.ts';

interface Props {
  tools: ExtensionTools;
  about: Scope;
  /** Changes when the stages on show do, or what they are judged by. */
  revision: string;
}

/** Pinned data is drawn in an extension frame. This run goes in, and nothing comes out, not even a height. */
function CompareFrame({ tools, about, revision }: Props): VNode {
  const [run, setRun] = useState<Run | string>('Reading this run…');
  // Later switches reach the frame as messages; a new address would be a step in the tab's history.
  const [theme] = useState(() => document.getElementById('stagelight')?.dataset.theme);
  const frame = useRef<HTMLIFrameElement>(null);
  const send = (): void => frame.current?.contentWindow?.postMessage(run, '*');
  useEffect(() => {
    let latest = true;
    void tools
      .run()
      .catch(messageOf)
      .then((read) => latest && setRun(read));
    return () => {
      latest = false;
    };
  }, [revision]);
  useEffect(send, [run]);
  if (typeof run === 'string') return <p class="muted">{run}</p>;
  return (
    <iframe
      ref={frame}
      title="Comparison with a pinned run"
      src={`${tools.compareUrl}#theme=${theme}&whole=${about.kind === 'application'}`}
      style={{ height: `${Math.min(520, 260 + 40 * run.stages.length)}px` }}
      onLoad={send}
    />
  );
}

/** A pin can be done before the second click of a double click. */
const DOUBLE_CLICK_MS = 1000;

export function Tools(props: Props): VNode {
  const { pin, exportFindings, openOptions } = props.tools;
  const { comparing, choose } = useHost();
  const [said, act] = useAction();

  const pressedAt = useRef(Number.NEGATIVE_INFINITY);

  async function pinThisRun(): Promise<string> {
    const { stages, stageCount } = await pin();
    choose({ comparing: true });
    const kept = stages.length < stageCount ? `the longest ${formatCount(stages.length)} of ` : '';
    return `Pinned ${kept}${plural(stageCount, 'stage')}.`;
  }

  function onPin({ isTrusted, timeStamp }: MouseEvent): void {
    // The page's own scripts can click in an open shadow root; they must not fill the user's storage.
    if (!isTrusted) return;
    if (timeStamp - pressedAt.current > DOUBLE_CLICK_MS) void act(pinThisRun, 'Pinning…');
    pressedAt.current = timeStamp;
  }

  return (
    <div class="tools">
      <p class="actions">
        <button type="button" class="button" onClick={onPin}>
          Pin as baseline
        </button>
        <button
          type="button"
          class="button"
          aria-expanded={comparing}
          onClick={(event) => event.isTrusted && choose({ comparing: !comparing })}
        >
          Compare with a baseline
        </button>
        {props.about.kind !== 'stage' &&
          (['md', 'json'] as const).map((extension) => (
            <button key={extension} type="button" class="button" onClick={() => act(() => exportFindings(extension))}>
              Export {extension === 'md' ? 'Markdown' : 'JSON'}
            </button>
          ))}
        <button type="button" class="button" onClick={(event) => event.isTrusted && act(openOptions)}>
          Options
        </button>
        <span role="status">{said}</span>
      </p>
      {comparing && <CompareFrame {...props} />}
    </div>
  );
}
