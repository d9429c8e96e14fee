const FRAMES = /(?:^\t(?:at |\.\.\. \d+ more).*\n?)+/gm;
/** The language's own library fails on behalf of its caller. */
const CALLER = /^\tat (?!(?:java|javax|jdk|sun|com\.sun|scala)\.).*$/m;
/** Beneath such a frame lie the steps that were only asking for the next row. */
const PASSES_ROWS = /^\tat .*(?:GeneratedClass|BufferedRowIterator|Iterator\S*\.(?:hasNext|next)\()/m;

const CONNECTORS = {
  Iceberg: /org\.apache\.iceberg\./,
  Delta: /org\.apache\.spark\.sql\.delta\.|io\.delta\.|com\.databricks\.sql\.transaction\./,
  Hudi: /org\.apache\.hudi\./,
  Kafka: /org\.apache\.kafka\.|\.kafka010\./,
  JDBC: /datasources\.jdbc\.|org\.postgresql\.|com\.mysql\.|oracle\.jdbc\.|com\.microsoft\.sqlserver\./,
  S3: /hadoop\.fs\.s3a\.|\.emr\.hadoop\.fs\./,
  'Azure storage': /hadoop\.fs\.azure/,
  'Google Cloud Storage': /com\.google\.cloud\.hadoop\./,
  HDFS: /org\.apache\.hadoop\.hdfs\./,
  'the Hive metastore': /org\.apache\.hadoop\.hive\.metastore\./,
  BigQuery: /com\.google\.cloud\.spark\.bigquery\./,
  Snowflake: /net\.snowflake\./,
  Cassandra: /com\.datastax\./,
  MongoDB: /com\.mongodb\./,
  Elasticsearch: /org\.(?:elastic|open)search\./,
};

/** The frames that say what Spark was doing. A commit goes through a connector, so it stands first. */
const LANDMARKS = {
  commit:
    /(?:Committer\w*|CommitProtocol)\.commit(?:Job|Task)|(?:OptimisticTransaction\w*|SnapshotProducer)\.(?:doCommit|commit)/,
  planning: /org\.apache\.spark\.sql\.catalyst\.(?:analysis|optimizer|parser|rules)\./,
  serialisation:
    /org\.apache\.spark\.(?:serializer\.|util\.\w*ClosureCleaner)|com\.esotericsoftware\.kryo\.|net\.razorvine\.pickle\./,
  ...CONNECTORS,
};
export type Landmark = keyof typeof LANDMARKS;

const frameOf = (pattern: RegExp): RegExp => new RegExp(`^\\tat .*(?:${pattern.source}).*$`, 'm');
const SHOWN_BY = Object.entries(LANDMARKS).map(([name, pattern]) => ({
  name: name as Landmark,
  frame: frameOf(pattern),
}));

/** A commit, wherever it stands; otherwise the landmark nearest to where the error was raised. */
export function landmarkIn(frames: string): { name: Landmark; frame: string } | undefined {
  const own = frames.slice(0, PASSES_ROWS.exec(frames)?.index);
  const seen = SHOWN_BY.flatMap(({ name, frame }) => {
    const found = frame.exec(own);
    return found ? [{ name, frame: found[0], at: name === 'commit' ? -1 : found.index }] : [];
  });
  return seen.sort((a, b) => a.at - b.at)[0];
}

function telling(frames: string): string {
  const kept = new Set([CALLER.exec(frames)?.[0], landmarkIn(frames)?.frame]);
  return [...kept].flatMap((frame) => (frame ? `${frame}\n` : [])).join('');
}

/** Stack traces run to megabytes. With the frame that raised each exception, and its landmark, the causes at their end still fit. */
export const withoutFrames = (error: string): string => error.slice(0, 200_000).replace(FRAMES, telling);
