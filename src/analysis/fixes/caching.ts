import { plural } from '../../lib/units.ts';
import type { Fix, Snippets } from '../../model/finding.ts';
import { advice } from './advice.ts';
import { dataFrameCode } from './code/snippets.ts';

function persisting(variable: string, level: string, first: string[] = [], count?: number): Snippets {
  const lines = (imports: string, assign: string, comment: string): string =>
    [
      imports,
      '',
      ...first,
      `${assign}fixed = ${variable}${count ? `.coalesce(${count})` : ''}.persist(StorageLevel.${level})`,
      `${comment} After the last action: fixed.unpersist()`,
    ].join('\n');
  const [table, query] = count ? ['fixed', ` AS SELECT /*+ COALESCE(${count}) */ * FROM df`] : ['df', ''];
  return {
    pyspark: lines('from pyspark import StorageLevel', '', '#'),
    scala: lines('import org.apache.spark.storage.StorageLevel', 'val ', '//'),
    ...(variable === 'df' && {
      sql: `${first.length ? 'UNCACHE TABLE df;\n' : ''}-- After the last query: UNCACHE TABLE ${table}\nCACHE LAZY TABLE ${table} OPTIONS ('storageLevel' '${level}')${query};`,
    }),
  };
}

/** `mergedTo` is the count to which AQE merged the result's last shuffle. It does not do that beneath a cache. */
export function persistShared(variable: 'df' | 'rdd', result: string, actions: string[], mergedTo?: number): Fix {
  const [first, last] = [actions[0], actions.at(-1)];
  return {
    id: variable === 'df' ? 'persist' : 'rdd-persist',
    title: 'Keep the shared result',
    reasoning: [
      `${variable} stands for ${result}. Persist it before ${first}, use fixed wherever ${variable} was used, and unpersist it after ${first === last ? 'that' : last}.`,
      ...(mergedTo
        ? [
            `AQE merged its shuffle into ${plural(mergedTo, 'partition')}. Without the coalesce, the cache and every reader would keep the shuffle’s full count.`,
          ]
        : []),
    ],
    snippets: persisting(variable, 'MEMORY_AND_DISK', [], mergedTo),
    caveat: variable === 'df' ? 'Select only the columns that are used later: the cache holds every one.' : undefined,
  };
}

/** `isCrowded` says that the cache filled the heap, which it would still do if it only overflowed. */
export function cacheOnDisk(variable: 'df' | 'rdd', isCrowded: boolean): Fix {
  const isOffHeap = isCrowded && variable === 'rdd';
  return {
    id: 'cache-on-disk',
    title: isOffHeap ? 'Keep the cache on disk, out of the heap' : 'Let the cache overflow to disk',
    reasoning: [`${variable} stands for the cached data. Its partitions are then read back, and not computed again.`],
    snippets: persisting(variable, isOffHeap ? 'DISK_ONLY' : 'MEMORY_AND_DISK', [`${variable}.unpersist()`]),
    caveat: 'Keep only the fields that are read later before you cache it.',
  };
}

export const KEEP_CACHE: Fix = advice(
  'keep-cache',
  'Keep the cache until its last use',
  'It may overflow to disk already, so its partitions were dropped: by unpersist, by a write to its table, or with executors that went away. If executors come and go, write the result out and read it back.',
);

export const DROP_CACHE: Fix = {
  id: 'drop-cache',
  title: 'Take out the cache() or persist()',
  reasoning: [
    'df stands for the cached data. Without the cache, Spark also reads only the columns and rows that the query needs. This has the same effect.',
  ],
  snippets: { pyspark: 'fixed = df.unpersist()', scala: 'val fixed = df.unpersist()', sql: 'UNCACHE TABLE df;' },
};

/** Every reader of a cache gets its partitions, so the count is changed before it is made. */
export const recache = (method: 'coalesce' | 'repartition', count: number): Fix => ({
  id: 'cache-count',
  title: `Cache it in ${plural(count, 'partition')}`,
  reasoning: ['df stands for the cached data. Every stage that reads a cache has one task for each of its partitions.'],
  snippets: dataFrameCode((d) => [d.assign('fixed', 'df', 'unpersist()', `${method}(${count})`, 'persist()')]),
});
