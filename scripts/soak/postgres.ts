import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { fileURLToPath } from 'node:url'
import pg from 'pg'

export interface Throwaway {
  readonly url: string
  close(): Promise<void>
}

async function execute(url: string, statement: string): Promise<void> {
  const client = new pg.Client(url)
  await client.connect()
  await client.query(statement).finally(() => client.end())
}

/** An empty schema, and a URL that sees nothing else. */
export async function newSchema(server: string): Promise<Throwaway> {
  const name = `test_${randomBytes(8).toString('hex')}`
  await execute(server, `create schema ${name}`)
  const url = new URL(server)
  url.searchParams.set('options', `-c search_path=${name}`)
  return { url: url.href, close: () => execute(server, `drop schema ${name} cascade`) }
}

export function startCluster(): Throwaway {
  const script = fileURLToPath(new URL('cluster.sh', import.meta.url))
  const run = (...args: string[]): string =>
    execFileSync('bash', [script, ...args], { encoding: 'utf8' })
  const [folder = '', url = ''] = run('start').trim().split(' ')
  return { url, close: async () => void run('stop', folder) }
}
