import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import { LANGUAGES, type Language, type Snippets } from '../model/finding.ts';
import { CopyButton } from './copy-button.tsx';
import { useHost } from './view.ts';

export const LANGUAGE_NAMES: Record<Language, string> = {
  pyspark: 'PySpark',
  scala: 'Scala',
  sql: 'SQL',
  conf: '--conf',
};

function whyNot(language: Language, snippets: Snippets): string {
  if (language === 'conf') return 'This is a change to the code; no setting does it.';
  return snippets.pyspark
    ? 'This fix has no SQL form.'
    : 'Spark reads this only when the application starts: pass it with --conf.';
}

const STEPS: Record<string, number> = { ArrowRight: 1, ArrowLeft: LANGUAGES.length - 1 };

/** Every snippet stays in the DOM, as the page contract promises. */
export function SnippetTabs({ snippets, title }: { snippets: Snippets; title: string }): VNode | null {
  const host = useHost();
  const { language } = host;
  const [asked, setAsked] = useState<Language>();
  const id = useId();
  const written = LANGUAGES.filter((one) => snippets[one] !== undefined);
  if (!written[0]) return null;
  const current = asked === language || written.includes(language) ? language : written[0];
  const choose = (one: Language): void => {
    setAsked(one);
    host.choose({ language: one });
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const at = (LANGUAGES.indexOf(current) + (STEPS[event.key] ?? Number.NaN)) % LANGUAGES.length;
    const next = LANGUAGES[at];
    if (!next) return;
    choose(next);
    (event.currentTarget as HTMLElement).querySelectorAll('button')[at]?.focus();
  };
  const text = snippets[current];
  return (
    <div class="snippets">
      <div class="tab-bar">
        <div role="tablist" aria-label={`Language for: ${title}`} onKeyDown={onKeyDown}>
          {LANGUAGES.map((one) => (
            <button
              key={one}
              type="button"
              role="tab"
              id={`${id}-${one}`}
              class={written.includes(one) ? undefined : 'absent'}
              aria-selected={one === current}
              aria-controls={`${id}-panel`}
              tabIndex={one === current ? 0 : -1}
              onClick={() => choose(one)}
            >
              {LANGUAGE_NAMES[one]}
            </button>
          ))}
        </div>
        {text !== undefined && <CopyButton text={() => text} shown={text} />}
      </div>
      <div role="tabpanel" id={`${id}-panel`} aria-labelledby={`${id}-${current}`}>
        {written.map((one) => (
          <pre key={one} data-fix={one} hidden={one !== current}>
            {snippets[one]}
          </pre>
        ))}
        {text === undefined && <p class="muted">{whyNot(current, snippets)}</p>}
      </div>
    </div>
  );
}
