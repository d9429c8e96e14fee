// The explanation that each finding links to. It ships in the extension, so it works offline.
import { render, type VNode } from 'preact';
import { RULES } from '../../../analysis/rules/index.ts';
import { INTRODUCTION, partsOf } from '../../../analysis/rules/reference.ts';
import type { Policy } from '../../../model/limits.ts';
import { loadSettings, onSettingsChange, type StoredSettings } from '../../storage/settings.ts';

function Prose({ text }: { text: string }): VNode {
  return <>{text.split('`').map((part, at) => (at % 2 ? <code key={part}>{part}</code> : part))}</>;
}

function Help({ limits, rulesOff }: Policy): VNode {
  return (
    <main>
      <h1>Stagelight’s rules</h1>
      {INTRODUCTION.map((text) => (
        <p key={text}>
          <Prose text={text} />
        </p>
      ))}
      <p>The limits named here are the ones in your options.</p>
      <nav aria-label="Contents">
        <ul class="contents">
          {RULES.toSorted((a, b) => a.title.localeCompare(b.title)).map(({ id, title }) => (
            <li key={id}>
              <a href={`#${id}`}>{title}</a>
            </li>
          ))}
        </ul>
      </nav>
      {RULES.map((rule) => (
        <section key={rule.id} id={rule.id}>
          <h2>
            {rule.title} <code>{rule.id}</code>
          </h2>
          {rulesOff.includes(rule.id) && <p class="notice info">You have turned this rule off in the options.</p>}
          <p>
            <Prose text={rule.docs.meaning} />
          </p>
          {partsOf(rule, limits).map(([label, text]) => (
            <p key={label}>
              <b>{label}:</b> <Prose text={text} />
            </p>
          ))}
        </section>
      ))}
    </main>
  );
}

const draw = ({ settings }: StoredSettings): void => render(<Help {...settings} />, document.body);

onSettingsChange(draw);
void loadSettings().then((stored) => {
  draw(stored);
  // The page was still empty when the browser looked for the rule that the link names.
  if (location.hash) location.replace(location.hash);
});
