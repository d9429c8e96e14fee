import { plural } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import type { Scan } from '../../model/plan.ts';
import { literal, sqlName } from './code/quote.ts';
import { dataFrameCode } from './code/snippets.ts';

/** Spark prints a struct's field names bare, so one with other characters cannot be read back. */
const isReadable = (type: string): boolean => /^[\w<>:,()]+$/.test(type);

/** PySpark has a toDDL of its own from 4.0. Before that only its JVM has one, which Spark Connect hides. */
const printed = (config: Config): string =>
  config.since(4, 0)
    ? 'df.schema.toDDL()'
    : config.isConnect
      ? '", ".join(f"`{field.name}` {field.dataType.simpleString()}" for field in df.schema)'
      : 'df._jdf.schema().toDDL()';

const printOnce = (config: Config): Fix => ({
  id: 'print-schema',
  title: 'Print the whole schema once, and give that to the reader',
  reasoning: [
    'df stands for the table as your reader loads it today. Paste the text that this prints into spark.read.schema(), add .option("mode", "FAILFAST"), and keep your other options.',
    'Without that mode, a value of another type would become null.',
  ],
  snippets: { pyspark: `print(${printed(config)})`, scala: 'println(df.schema.toDDL)' },
});

/** `scans` read the same files. `all` says that no other query can have. */
export function schemaFixes(scans: Scan[], all: boolean, config: Config): Fix[] {
  const fields = new Map(scans.flatMap(({ types = {} }) => Object.entries(types)));
  const ids = new Map(
    scans.flatMap(({ columns, columnIds = [] }) => columns.map((name, at) => [name, columnIds[at] ?? 0])),
  );
  // A reader numbers its columns in their order in the files.
  const names = [...fields.keys()].sort((a, b) => (ids.get(a) ?? 0) - (ids.get(b) ?? 0));
  const isCsv = scans.some(({ format = '' }) => /csv/i.test(format));
  // CSV goes by position, so a schema with a hole would put values under the wrong names.
  const hasHoles = names.some(
    (name, at) => ids.get(name) !== (ids.get(names[0] ?? '') ?? 0) + at || (/^_c\d+$/.test(name) && name !== `_c${at}`),
  );
  if (
    !names.length ||
    !scans.every(({ wholeSchema }) => wholeSchema) ||
    ![...fields.values()].every(isReadable) ||
    (isCsv && hasHoles)
  )
    return [printOnce(config)];
  const schema = names.map((name) => `${sqlName(name)} ${fields.get(name)}`).join(', ');
  const fromPlan: Fix = {
    id: 'give-schema',
    title: all ? 'Give the reader the schema' : 'If no later query reads other columns, give the reader just these',
    reasoning: [
      `These are the ${plural(names.length, 'column')} that the ${all ? 'application' : 'next queries'} read, with the types that Spark inferred. Use reader in place of spark.read, and keep your other options.`,
    ],
    snippets: dataFrameCode((d) => [
      d.comment('FAILFAST stops the job at a value that does not fit its type, which would otherwise become null.'),
      d.assign(
        'reader',
        'spark.read',
        `schema(${literal(schema)})`,
        'option("mode", "FAILFAST")',
        ...(isCsv ? ['option("enforceSchema", "false")'] : []),
      ),
    ]),
    caveat: `${isCsv ? 'Spark checks these names against the header, and stops if the file has other columns before them.' : 'A column that is not named is not read.'} Set no other mode. If the files hold broken records that you mean to skip, it stops at those too: then go on inferring.`,
  };
  return all && !isCsv ? [fromPlan, printOnce(config)] : [printOnce(config), fromPlan];
}
