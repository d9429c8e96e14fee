// Finds the thread that does the application's work on the driver, and says what that is.

import type { Thread } from '../../model/snapshot.ts';
import type { ThreadFinding } from '../../model/triage.ts';
import { isOwnFrame, SHOWN_FRAMES } from './thread.ts';

/** Tried in order over all of a thread's frames: a commit lists files too, and planning calls them both. */
const WORK: [kind: string, RegExp, string][] = [
  [
    'committing',
    /\.commitJob|\.abortJob|OptimisticTransaction\w*\.(do)?[cC]ommit|SnapshotProducer\.commit|Hive\.load(Table|\w*Partitions?)/,
    'It is committing a write: moving the files into place, or recording them in the table. Ending it now can leave part of the output.',
  ],
  [
    'listing',
    /InMemoryFileIndex|HadoopFSUtils|\.listLeafFiles|FileInputFormat\.(listStatus|getSplits)|\.(listStatus|globStatus|listFiles|planFiles)\(/,
    'It is listing files. That takes longer the more files and folders there are.',
  ],
  [
    'catalog',
    /HiveClientImpl|HiveMetaStoreClient|GlueCatalog|AWSCatalogMetastoreClient/,
    'It is asking the metastore about a table or its partitions.',
  ],
  [
    'broadcast',
    /HashedRelation\$?\.apply|TorrentBroadcast\.writeBlocks/,
    'It is building a broadcast from rows that it has collected.',
  ],
  [
    'planning',
    /RuleExecutor\.execute|QueryPlanner\.plan|CheckAnalysis|CodeGenerator\$?\.(doC|c)ompile|QueryPlan\.|TreeNode\.|QueryExecution\.explainString/,
    'It is planning a query. That takes long for a very large plan, such as one built in a loop.',
  ],
  [
    'collecting',
    /decodeUnsafeRows|PythonRDD\$?\.writeIteratorToStream|toBatchIterator|ArrowBatchStreamWriter/,
    'It is handing collected rows to the application.',
  ],
];

/** The threads that run the application's calls: its main method, its calls from Python, and its streams. */
const isApplications = ({ name, frames }: Thread): boolean =>
  /^(main|Driver|stream execution thread.*)$/s.test(name) || frames.some((frame) => frame.startsWith('py4j.commands.'));

/** Spark's own threads that work for it. An executor's, in local mode, do not. */
const HELPERS =
  /^(dag-scheduler-event-loop|broadcast-exchange|subquery|dynamicpruning|QueryStageCreator|ResultQueryStage|shuffle-exchange|serve-|HiveServer2-Background|SparkConnectExecuteThread)/;

const has = ({ frames }: Thread, pattern: RegExp): boolean => frames.some((frame) => pattern.test(frame));

const PYTHON_MAIN = /PythonGatewayServer\$?\.main|deploy\.PythonRunner\$?\.main/;
const AT_REST = /ILoop\.readOneLine|jline\.|ProcessingTimeExecutor\.execute|\.await(Any)?Termination/;

const isAtRest = (thread: Thread): boolean => has(thread, AT_REST) && !has(thread, /\.runBatch|\.constructNextBatch/);

export function explainDriver(threads: Thread[]): ThreadFinding {
  const finding = (kind: string, explanation: string, thread?: Thread): ThreadFinding => ({
    subject: 'The driver',
    kind,
    explanation,
    frames: thread?.frames.slice(0, SHOWN_FRAMES) ?? [],
  });
  const own = threads.filter((thread) => isApplications(thread) && !has(thread, PYTHON_MAIN));
  const candidates = [...own, ...threads.filter(({ name }) => HELPERS.test(name))];
  const working = candidates.filter((thread) => !has(thread, /DAGScheduler\.runJob/));
  for (const [kind, pattern, explanation] of WORK) {
    const thread = working.find((one) => has(one, pattern));
    if (thread) return finding(kind, explanation, thread);
  }
  const busy = own.find((thread) => !isAtRest(thread));
  if (busy) {
    // A frame of Spark's above the application's own means that the application has called Spark.
    const frame = busy.frames.find((one) => isOwnFrame(one) || one.startsWith('org.apache.spark.')) ?? busy.frames[0];
    return frame?.startsWith('org.apache.spark.')
      ? finding('spark', `It is inside a call to Spark, at ${frame}.`, busy)
      : finding('user-code', `It is in your own code or a library’s, at ${frame}.`, busy);
  }
  if (own[0]) return finding('resting', 'It is waiting for a command, or for a stream’s next batch.', own[0]);
  return threads.some((thread) => has(thread, PYTHON_MAIN))
    ? finding(
        'python',
        'Spark is idle, so the time goes in your own Python code, or it waits for a command. Run py-spy dump on the driver’s Python process to see where.',
      )
    : finding('unknown', 'None of its threads is one that Stagelight knows. The Executors tab has the whole dump.');
}
