// The events that the rules need, Spark 2.3 to 4.3, but for a task's own. Only what identifies a thing is required.
import * as z from 'zod/mini';

const number = z.optional(z.number());
const text = z.optional(z.nullable(z.string()));
const strings = z.record(z.string(), z.string());

export const LogStart = z.object({ 'Spark Version': text, 'Rollover Number': number });
export const Environment = z.object({ 'Spark Properties': strings });
export const ApplicationStart = z.object({
  'App Name': text,
  'App ID': text,
  'App Attempt ID': text,
  Timestamp: number,
});
export const ApplicationEnd = z.object({ Timestamp: z.number(), ExitCode: z.optional(z.nullable(z.number())) });

export const ExecutorChange = z.object({
  Timestamp: number,
  'Executor ID': z.string(),
  'Removed Reason': text,
  'Executor Info': z.optional(
    z.object({
      Host: text,
      'Total Cores': number,
      'Resource Profile Id': number,
      Resources: z.optional(z.record(z.string(), z.object({ addresses: z.array(z.unknown()) }))),
    }),
  ),
});
export const BlockManagerAdded = z.object({
  Timestamp: number,
  'Block Manager ID': z.object({ 'Executor ID': z.string(), Host: text }),
  'Maximum Onheap Memory': number,
});
const Requests = z.optional(z.record(z.string(), z.object({ Amount: z.number() })));
export const ResourceProfile = z.object({
  'Resource Profile Id': z.number(),
  'Executor Resource Requests': Requests,
  'Task Resource Requests': Requests,
});

export const Peaks = z.object({
  JVMHeapMemory: number,
  ProcessTreeJVMRSSMemory: number,
  ProcessTreePythonRSSMemory: number,
  ProcessTreeOtherRSSMemory: number,
});
export type Peaks = z.infer<typeof Peaks>;
export const ExecutorPeaks = z.object({
  'Executor ID': z.string(),
  'Executor Metrics': z.optional(Peaks),
});

const StageInfo = z.object({
  'Stage ID': z.number(),
  'Stage Attempt ID': number,
  'Stage Name': text,
  Details: text,
  'Number of Tasks': z.number(),
  'Submission Time': number,
  'Completion Time': number,
  'Failure Reason': text,
  'Resource Profile Id': number,
});
export type StageInfo = z.infer<typeof StageInfo>;

const Properties = z.optional(z.nullable(z.object({ 'spark.job.description': text, 'spark.sql.execution.id': text })));

export const StageStart = z.object({ 'Stage Info': StageInfo, Properties });
export const StageEnd = z.object({ 'Stage Info': StageInfo });
export const JobStart = z.object({
  'Job ID': z.number(),
  'Submission Time': number,
  'Stage Infos': z.optional(z.array(z.pick(StageInfo, { 'Stage ID': true, 'Stage Name': true }))),
  'Stage IDs': z.array(z.number()),
  Properties,
});
export const JobEnd = z.object({
  'Job ID': z.number(),
  'Completion Time': number,
  'Job Result': z.object({ Result: z.string() }),
});

export const QueryStart = z.object({
  executionId: z.number(),
  rootExecutionId: z.optional(z.nullable(z.number())),
  description: text,
  time: number,
  modifiedConfigs: z.optional(z.nullable(strings)),
});
export const QueryEnd = z.object({ executionId: z.number(), time: number, errorMessage: text });
export const QueryUpdate = z.object({ executionId: z.number() });
export const DriverMetrics = z.object({
  executionId: z.number(),
  accumUpdates: z.array(z.tuple([z.number(), z.number()])),
});

export const FailureReason = z.object({
  Reason: z.string(),
  'Class Name': text,
  Description: text,
  'Full Stack Trace': text,
  'Executor ID': text,
  'Exit Caused By App': z.optional(z.boolean()),
  'Loss Reason': text,
  'Block Manager Address': z.optional(z.nullable(z.object({ 'Executor ID': text, Host: text, Port: number }))),
  'Shuffle ID': number,
  'Map Index': number,
  'Map ID': number,
  'Reduce ID': number,
  Message: text,
});
