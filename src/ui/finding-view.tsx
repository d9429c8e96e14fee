import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { unique } from '../lib/stats.ts';
import type { Sizing } from '../model/finding.ts';
import { type Finding, type Fix, glossOf, savingSentence } from '../model/finding.ts';
import { Chip } from './chip.tsx';
import { CopyButton } from './copy-button.tsx';
import { SizingForm } from './sizing-form.tsx';
import { SnippetTabs } from './snippet-tabs.tsx';
import { useHost } from './view.ts';

export function Lines({ lines }: { lines: string[] }): VNode | null {
  return lines.length ? (
    <ul class="lines">
      {lines.map((line) => (
        <li key={line}>{line}</li>
      ))}
    </ul>
  ) : null;
}

/** With `stage`, a fix that was sized can be planned for other data. */
export function FixBody({ fix, stage }: { fix: Fix; stage?: string }): VNode {
  const { resize } = useHost();
  const [isWrong, setWrong] = useState(false);
  function onChange(sizing: Sizing | undefined): void {
    setWrong(!sizing);
    if (sizing && stage) resize?.(stage, sizing);
  }
  return (
    <div data-remedy={fix.id}>
      {fix.reasoning.length > 0 && <p class="muted">{fix.reasoning.join(' ')}</p>}
      {fix.sizing && stage && resize && <SizingForm sizing={fix.sizing} onChange={onChange} />}
      {!isWrong && <SnippetTabs snippets={fix.snippets} title={fix.title} />}
      {fix.caveat && <p class="muted">{fix.caveat}</p>}
    </div>
  );
}

export function FoldedFix({ fix, prefix }: { fix: Fix; prefix?: string }): VNode {
  return (
    <details>
      <summary>
        {prefix && <span class="muted">{prefix} </span>}
        {fix.title}
      </summary>
      <FixBody fix={fix} />
    </details>
  );
}

interface Props {
  finding: Finding;
  stage?: string;
  query?: number;
  /** True when its sentence already stands above it, as the stage's verdict. */
  leads: boolean;
}

export function FindingView({ finding, stage, query, leads }: Props): VNode {
  const { helpUrl, handOver } = useHost();
  const [first, ...others] = finding.fixes;
  return (
    <div
      class="finding"
      data-finding={finding.id}
      data-severity={finding.severity}
      data-stage={stage}
      data-query={query}
    >
      <p class={leads ? 'unseen' : 'sentence'}>
        <Chip tone={finding.severity} />{' '}
        <span data-sentence>
          <b>{finding.title}.</b> {finding.headline}
        </span>
      </p>
      <Lines lines={[...finding.evidence, ...glossOf(finding)]} />
      <p class="saving">
        <span data-saving>{savingSentence(finding)}</span>{' '}
        {helpUrl && (
          <a href={`${helpUrl}#${finding.id}`} target="_blank" rel="noreferrer">
            About this rule
          </a>
        )}
      </p>
      {first && (
        <>
          <p class="fix-title">
            <span class="eyebrow">Fix</span> {first.title}
          </p>
          <FixBody fix={first} stage={stage} />
        </>
      )}
      {others.map((fix) => (
        <FoldedFix key={fix.id} fix={fix} prefix="Also:" />
      ))}
      {finding.diagnostics?.map((fix) => (
        <FoldedFix key={fix.id} fix={fix} prefix="Look closer:" />
      ))}
      {finding.symptoms.length > 0 && (
        <details>
          <summary>
            <span class="muted">Symptoms of this:</span>{' '}
            {unique(finding.symptoms.map(({ title }) => title.toLowerCase())).join(', ')}
          </summary>
          <Lines lines={finding.symptoms.map(({ headline }) => headline)} />
        </details>
      )}
      <p class="actions">
        <CopyButton label="Copy this finding" text={() => handOver(finding, { stage, query })} />
      </p>
    </div>
  );
}
