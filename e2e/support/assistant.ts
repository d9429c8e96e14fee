// `stagelight mcp`, through the SDK's own client.
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ROOT } from '../../src/node/paths.ts';

export async function startAssistant(places: string[], command = join(ROOT, 'build', 'stagelight.js')) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [command, 'mcp', ...places] }));
  async function ask(name: string, input: Record<string, unknown> = {}) {
    const { content, isError = false } = await client.callTool({ name, arguments: input });
    const [{ text }] = content as { text: string }[];
    return { ...JSON.parse(text), isError, text };
  }
  return { client, ask };
}
