// The language of an application's code, in which its user wants a fix.

import type { Application } from '../../model/application.ts';
import type { Language } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';

const SQL_SERVER = /^(SparkSQL::|Thrift JDBC|kyuubi_)|ThriftServer|SparkSQLCLIDriver/i;
const PYTHON_KEYS = [
  'spark.yarn.isPython',
  'spark.serializer.objectStreamReset',
  'spark.pyspark.python',
  'spark.executorEnv.PYTHONPATH',
];
/** Python reaches the JVM by reflection, so that is the call site of much that it does. */
const FROM_PYTHON = /\.py\b|<stdin>|<ipython-input|(Native|Direct)Method\w*Accessor\w*\.java|<unknown>:0/;
const LOOKED_AT = 200;

export function languageOf({ app, stages }: { app: Application; stages: Stage[] }): Language | undefined {
  const sites = stages.slice(0, LOOKED_AT).filter(({ library }) => !library);
  if (
    SQL_SERVER.test(app.name) ||
    sites.some(({ name }) => /AccessController\.java|SparkExecuteStatementOperation/.test(name))
  )
    return 'sql';
  if (sites.some(({ name }) => FROM_PYTHON.test(name)) || PYTHON_KEYS.some((key) => app.settings?.[key]))
    return 'pyspark';
  return sites.some(({ name }) => /\.scala:|<console>/.test(name)) ? 'scala' : undefined;
}
