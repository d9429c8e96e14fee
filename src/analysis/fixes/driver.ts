// What to do about time on the driver, by what it was doing.

import { plural } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import type { Write } from '../../model/plan.ts';
import type { Activity } from '../time/activities.ts';
import { advice } from './advice.ts';
import { atLaunch } from './code/snippets.ts';
import { HUDI_ON_DRIVER } from './hudi.ts';

const ALGORITHM = 'spark.hadoop.mapreduce.fileoutputcommitter.algorithm.version';
const CLOUD_BINDING = {
  'spark.sql.sources.commitProtocolClass': 'org.apache.spark.internal.io.cloud.PathOutputCommitProtocol',
  'spark.sql.parquet.output.committer.class': 'org.apache.spark.internal.io.cloud.BindingParquetOutputCommitter',
};
const CLOUD_CAVEAT = 'It needs the spark-hadoop-cloud jar.';

function committer(scheme: string | undefined, config: Config): Fix | undefined {
  const isBound = config.text('spark.sql.sources.commitProtocolClass')?.includes('PathOutputCommitProtocol');
  if (scheme === 's3a')
    return isBound
      ? undefined
      : {
          id: 's3a-committer',
          title: 'Use S3A’s magic committer',
          reasoning: ['On S3 a rename is a copy of the whole file. This committer completes uploads instead.'],
          ...atLaunch({
            'spark.hadoop.fs.s3a.committer.name': 'magic',
            'spark.hadoop.fs.s3a.committer.magic.enabled': true,
            ...CLOUD_BINDING,
          }),
          caveat: `${CLOUD_CAVEAT} It cannot overwrite partitions dynamically.`,
        };
  if (scheme === 's3')
    return advice(
      'emrfs-committer',
      'Let the EMRFS S3-optimized committer do the write',
      'On S3 a rename is a copy of the whole file. EMR’s committer avoids it, but is not used for some writes, such as a dynamic overwrite of partitions on older releases.',
    );
  if (scheme && /^(gs|abfss?)$/.test(scheme)) {
    const factory =
      scheme === 'gs'
        ? 'org.apache.hadoop.mapreduce.lib.output.committer.manifest.ManifestCommitterFactory'
        : 'org.apache.hadoop.fs.azurebfs.commit.AzureManifestCommitterFactory';
    return isBound
      ? undefined
      : {
          id: 'manifest-committer',
          title: 'Use the manifest committer',
          reasoning: ['It renames the files in parallel, from lists that the tasks wrote. It needs Hadoop 3.3.5.'],
          ...atLaunch({
            [`spark.hadoop.mapreduce.outputcommitter.factory.scheme.${scheme}`]: factory,
            ...CLOUD_BINDING,
          }),
          caveat: scheme === 'gs' ? CLOUD_CAVEAT : `${CLOUD_CAVEAT} Untried on Azure.`,
        };
  }
  if (!scheme)
    return advice(
      'own-committer',
      'Use the committer that suits the storage',
      'The default renames each file on the driver. S3A has the magic committer, and GCS and Azure the manifest committer.',
    );
  return config.number(ALGORITHM) === 2
    ? undefined
    : {
        id: 'commit-in-tasks',
        title: 'Let each task move its own files into place',
        reasoning: [
          'With version 2 of the commit algorithm the renames run side by side, and the driver has none left.',
        ],
        ...atLaunch({ [ALGORITHM]: 2 }),
        caveat:
          'Readers can then see a part of the output, and a job that fails leaves it behind. Use it only where they wait for _SUCCESS.',
      };
}

function commitFixes(write: Write | undefined, config: Config): Fix[] {
  const fewer = advice(
    'commit-fewer-files',
    'Write fewer files',
    `The commit’s time grows with their number${write?.files ? `, here ${plural(write.files, 'file')}` : ''}. A table format such as Iceberg or Delta renames none.`,
  );
  return [committer(/^(\w+):/.exec(write?.path ?? '')?.[1], config) ?? [], fewer].flat();
}

const LOOK = advice(
  'look-at-driver',
  'Look at what the driver runs there',
  'Spark records nothing of the time between jobs. While it happens, take a few thread dumps of the driver on the Executors tab, or run py-spy dump on its Python process. Frames in catalyst are planning; those in a file system are listing.',
);
const ON_EXECUTORS = advice(
  'work-on-executors',
  'Do that work on the executors',
  'Code on collected rows runs on one core while the cluster waits. Write it with DataFrame functions, or pass it to mapInPandas or mapPartitions, and collect only the result.',
);
const SMALLER_PLAN = advice(
  'smaller-plan',
  'Build the plan in fewer calls',
  'Each withColumn, union or join in a loop makes Spark analyse the whole plan again. Add all columns in one select, and cut a long chain with localCheckpoint().',
);
export const FEWER_LISTINGS = advice(
  'fewer-listings',
  'Give Spark fewer files to list',
  'Name the directories that are needed, not the table’s root or a wildcard. A table in a catalog, or in Iceberg or Delta, is not listed at all.',
);

const REMEDIES: Partial<Record<Activity, Fix[]>> = {
  collect: [ON_EXECUTORS, LOOK],
  results: [
    advice(
      'collect-less',
      'Bring less to the driver',
      'Aggregate first, or write the rows out and read them where they are needed.',
    ),
  ],
  hudi: [HUDI_ON_DRIVER, LOOK],
  building: [SMALLER_PLAN, LOOK],
  planning: [LOOK, SMALLER_PLAN, FEWER_LISTINGS],
  code: [LOOK, SMALLER_PLAN],
  listing: [FEWER_LISTINGS, LOOK],
};

export const driverFixes = (activity: Activity, write: Write | undefined, config: Config): Fix[] =>
  activity === 'commit' ? commitFixes(write, config) : (REMEDIES[activity] ?? [LOOK]);
