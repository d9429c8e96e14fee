// Each of these is a whole bundle. A shared chunk would be imported by a relative address, which `use_dynamic_url` forbids.
import { browser } from '../browser.ts';

export interface Bundles {
  'on-call': typeof import('./on-call.tsx');
  history: typeof import('./history.tsx');
  exports: typeof import('../../formats/findings-text.ts');
  'whole-log': typeof import('./whole-log.ts');
}

export async function load<Name extends keyof Bundles>(name: Name): Promise<Bundles[Name]> {
  try {
    return await import(browser.runtime.getURL(`${name}.js`));
  } catch {
    throw new Error('Stagelight was updated or turned off: reload the page.');
  }
}
