import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { Agent, request } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { toHex } from '../../../client/core/bytes.js'
import { familyOf } from '../../../client/core/family.js'
import type { LocalChain } from '../../../localnet/index.js'
import { bodyOf, exactPayer, gatePayer, newKey, type Payer } from '../../soak/payers.js'
import type { Setup } from './server.js'

const CLIENTS = 32
const PRICE = 10_000n

export type Side = 'ours' | 'stock'
export type Route = 'verify' | 'settle'

/** In milliseconds. */
export interface Timing {
  readonly elapsed: number
  readonly latencies: readonly number[]
}

/** A facilitator, and clients that each have a payer of their own. */
export interface Contender {
  /** New payments, signed before any clock starts: a list of bodies for each client. */
  sign(each: number): Promise<string[][]>
  /** @throws If any payment is refused. */
  post(route: Route, bodies: readonly string[][]): Promise<Timing>
  /** In bytes, after a collection. */
  heap(): Promise<number>
  close(): Promise<void>
}

async function newPayers(local: LocalChain, side: Side, feePayer: string): Promise<Payer[]> {
  const till = { local, feePayer, payee: (await newKey(local, { usdc: 0n })).address }
  const payers: Payer[] = []
  while (payers.length < CLIENTS)
    payers.push(await (side === 'ours' ? gatePayer : exactPayer)(till))
  return payers
}

/** Lighter than `fetch`, so that the clients take less of the machine from what they measure. */
function post(agent: Agent, url: string, body: string): Promise<string> {
  const options = { method: 'POST', agent, headers: { 'content-type': 'application/json' } }
  return new Promise((resolve, reject) => {
    request(url, options, (response) => resolve(text(response)))
      .on('error', reject)
      .end(body)
  })
}

export async function startContender(local: LocalChain, side: Side): Promise<Contender> {
  const { network } = local.chain
  const feePayer = await newKey(local, { gas: true })
  const payers = await newPayers(local, side, feePayer.address)
  const folder = await mkdtemp(join(tmpdir(), 'grantgate-bench-'))
  const child = fork(new URL('server.ts', import.meta.url), {
    execArgv: ['--import', 'tsx', '--expose-gc'],
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  })
  const exited = once(child, 'exit')
  child.send({
    family: familyOf(network).name,
    network,
    node: local.url,
    secret: toHex(feePayer.secret),
    database: side === 'ours' ? join(folder, 'facilitator.db') : undefined,
  } satisfies Setup)
  const [url] = await Promise.race([once(child, 'message'), exited])
  if (typeof url !== 'string') throw new Error(`the ${side} facilitator did not start`)
  const agent = new Agent({ keepAlive: true })

  return {
    sign: (each) =>
      Promise.all(
        payers.map(async (payer) => {
          const bodies: string[] = []
          while (bodies.length < each) bodies.push(bodyOf(await payer.sign(PRICE)))
          return bodies
        }),
      ),
    async post(route, bodies) {
      const latencies: number[] = []
      const start = performance.now()
      const clients = bodies.map(async (own) => {
        for (const body of own) {
          const sent = performance.now()
          const reply = await post(agent, `${url}/${route}`, body)
          latencies.push(performance.now() - sent)
          const { success, isValid } = JSON.parse(reply) as Record<string, unknown>
          if (!success && !isValid) throw new Error(`${side} /${route} answered ${reply}`)
        }
      })
      await Promise.all(clients)
      return { elapsed: performance.now() - start, latencies }
    },
    heap: async () => Number(await (await fetch(`${url}/heap`)).text()),
    async close() {
      agent.destroy()
      child.kill('SIGKILL')
      await exited
      await rm(folder, { recursive: true, force: true })
    },
  }
}
