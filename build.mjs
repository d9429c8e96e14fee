// Writes the unpacked extension to dist/, and the stagelight command to build/.
import { cp, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { build, transform } from 'esbuild';

/** @param {string} path */
const readJson = async (path) => JSON.parse(await readFile(path, 'utf8'));

/** @param {string} path */
const minifiedCss = async (path) =>
  (await transform(await readFile(path, 'utf8'), { loader: 'css', minify: true })).code;

/** @type {import('esbuild').Plugin} Styles go into a shadow root, so they are bundled as minified text. */
const cssAsText = {
  name: 'css-as-text',
  setup(bundler) {
    bundler.onLoad({ filter: /\.css$/ }, async ({ path }) => ({ contents: await minifiedCss(path), loader: 'text' }));
  },
};

/** @type {import('esbuild').BuildOptions} */
const forBrowsers = {
  bundle: true,
  metafile: true,
  minify: true,
  charset: 'utf8',
  target: ['chrome132', 'firefox142'],
  outdir: 'dist',
  plugins: [cssAsText],
  logLevel: 'warning',
};

/** The extension's own pages, each drawn by `src/extension/pages/NAME/main.tsx`. */
const PAGES = {
  options: 'Stagelight options',
  help: 'Stagelight’s rules',
  popup: 'Stagelight',
  compare: 'Before and after',
  log: 'Open an event log',
};

/** @param {string} name @param {string} title */
const pageHtml = (name, title) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<link rel="icon" href="icons/32.png">
<link rel="stylesheet" href="page.css">
<body><script type="module" src="${name}.js"></script></body>
</html>
`;

await rm('dist', { recursive: true, force: true });
await mkdir('dist');
const own = await build({
  ...forBrowsers,
  format: 'iife',
  entryPoints: {
    gate: 'src/extension/content/gate.ts',
    worker: 'src/extension/background/worker.ts',
    // The script of a saved page, which the command writes too.
    'saved-view': 'src/extension/pages/log/saved.ts',
    'log-reader': 'src/extension/pages/log/reader.ts',
  },
});
// These share one copy of the rules. A script on Spark's page stays one file, as its first verdict waits for it.
const pages = await build({
  ...forBrowsers,
  format: 'esm',
  splitting: true,
  chunkNames: 'shared/[hash]',
  entryPoints: Object.fromEntries(Object.keys(PAGES).map((name) => [name, `src/extension/pages/${name}/main.tsx`])),
});
const content = await build({
  ...forBrowsers,
  format: 'esm',
  entryPoints: {
    main: 'src/extension/content/main.ts',
    'on-call': 'src/extension/content/on-call.tsx',
    exports: 'src/formats/findings-text.ts',
    history: 'src/extension/content/history.tsx',
    'whole-log': 'src/extension/content/whole-log.ts',
  },
});
for (const [name, title] of Object.entries(PAGES)) await writeFile(`dist/${name}.html`, pageHtml(name, title));
await writeFile('dist/page.css', (await minifiedCss('src/ui/base.css')) + (await minifiedCss('src/ui/page.css')));
await cp('icons', 'dist/icons', { recursive: true, filter: (path) => !path.endsWith('.svg') });

const { version, description } = await readJson('package.json');
await writeFile(
  'dist/manifest.json',
  `${JSON.stringify({ ...(await readJson('manifest.json')), version, description }, null, 2)}\n`,
);

// Each command is a chunk of its own, so that it loads only what it needs.
await rm('build/commands', { recursive: true, force: true });
const command = await build({
  bundle: true,
  metafile: true,
  platform: 'node',
  format: 'esm',
  splitting: true,
  // Less to parse at each start. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  // The parser asks for canvas, which it can do without.
  external: ['playwright-core', 'canvas'],
  entryPoints: {
    stagelight: 'src/cli/main.ts',
    library: 'src/library/index.ts',
    'commands/decoder': 'src/library/decoder-thread.ts',
    'commands/surveyor': 'src/library/survey-thread.ts',
  },
  outdir: 'build',
  chunkNames: 'commands/[name]-[hash]',
  // A bundled library asks for Node's modules with require.
  banner: {
    js: '#!/usr/bin/env node\nconst require = process.getBuiltinModule("module").createRequire(import.meta.url);',
  },
  logLevel: 'warning',
});
await cp('src/library/stagelight.d.ts', 'build/library.d.ts');

/**
 * The libraries in a bundle ask that their licences travel with it.
 * @param {string} path @param {import('esbuild').BuildResult[]} bundles
 */
async function writeLicences(path, bundles) {
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const licences = [...folders].sort().map(async (folder) => {
    const { name, version, license } = await readJson(`${folder}/package.json`);
    const file = (await readdir(folder)).find((one) => /^licen[cs]e/i.test(one));
    return `${name} ${version}\n\n${file ? await readFile(`${folder}/${file}`, 'utf8') : license}`;
  });
  await writeFile(path, [await readFile('LICENSE', 'utf8'), ...(await Promise.all(licences))].join('\n\n----\n\n'));
}
await writeLicences('dist/LICENSES.txt', [own, pages, content]);
await writeLicences('build/commands/LICENSES.txt', [command]);
