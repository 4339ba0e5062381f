import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { Agent } from '../../client/agent/agent.js'
import type { Chain } from '../../client/chain/chain.js'
import type { Token } from '../../client/core/money.js'
import type { Policy } from '../../client/core/policy.js'
import { DAY } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
import { FacilitatorRegistry } from '../adapters/registry.js'
import type { FacilitatorAdapter } from '../adapters/types.js'
import type { Requirements } from '../engine/types.js'
import { middlewareOf } from '../http/express.js'
import type { Shared } from '../http/route.js'
import { Service } from '../http/service.js'
import type { Dialect, Sale, Step } from './dialect.js'

export const PRICE = 250_000n
export const SCORE = 90

const SILENT = { info(): void {}, error(): void {} }

type Funding = { readonly gas?: boolean; readonly usdc?: bigint }

/** One chain of a localnet. */
export interface Testbed {
  readonly chain: Chain
  readonly usdc: Token
  fund(address: string, funding: Funding): Promise<void>
}

export interface Clock {
  advance(seconds: number): Promise<void>
}

interface Party {
  readonly address: string
  readonly signer: unknown
}

export interface Answer {
  readonly accepted: boolean
  readonly status: number
  readonly headers: Headers
}

interface SaleOptions {
  readonly policy?: Partial<Policy>
  readonly agent?: Party
  readonly payTo?: string
  readonly recorded?: boolean
}

/** A facilitator with one adapter under test, and parties that no other trial has. */
export interface Trial {
  readonly adapter: FacilitatorAdapter
  readonly dialect: Dialect
  readonly chain: Chain
  readonly shared: Shared
  readonly parties: Readonly<Record<'owner' | 'agent' | 'payee' | 'feePayer' | 'rater', Party>>
  /** A payment of `PRICE` under a new grant. */
  sale(options?: SaleOptions): Promise<Sale>
  post(step: Step, path: string, body: unknown): Promise<Answer>
  ask(step: Step, sale: Sale): Promise<Answer>
  /** What the payee has received. */
  earned(): Promise<bigint>
  close(): Promise<void>
}

async function newParty({ chain, fund }: Testbed, funding: Funding): Promise<Party> {
  const signer = chain.signerOf(randomBytes(32))
  const address = chain.addressOf(signer)
  await fund(address, funding)
  return { address, signer }
}

async function newSale(
  { chain, usdc }: Testbed,
  { owner, payee, feePayer, rater: raterKey, ...parties }: Trial['parties'],
  { policy, agent = parties.agent, payTo = payee.address, recorded }: SaleOptions,
): Promise<Sale> {
  const { network } = chain
  const grant = await new Owner(chain, owner.signer).create({
    network,
    agent: agent.address,
    token: usdc,
    budget: 10n * PRICE,
    end: (await chain.now()) + 30 * DAY,
    payees: 'anyone',
    ...policy,
  })
  const rater = recorded ? raterKey.address : undefined
  const { payload } = await chain.signPayment(
    agent.signer,
    await new Agent(chain, agent.signer, grant).payment({ payee: payTo, amount: PRICE }),
    { feePayer: feePayer.address, rater },
  )
  const requirements: Requirements = {
    scheme: 'exact',
    network,
    asset: usdc.address,
    amount: `${PRICE}`,
    payTo,
    maxTimeoutSeconds: 60,
    extra: { ...chain.relayer(feePayer.signer).extra, rater },
  }
  return { payload, requirements, accepted: requirements }
}

export async function startTrial(
  adapter: FacilitatorAdapter,
  dialect: Dialect,
  testbed: Testbed,
): Promise<Trial> {
  const { chain, usdc } = testbed
  const parties = {
    owner: await newParty(testbed, { gas: true, usdc: 100n * PRICE }),
    agent: await newParty(testbed, {}),
    payee: await newParty(testbed, { usdc: 0n }),
    feePayer: await newParty(testbed, { gas: true }),
    rater: await newParty(testbed, { gas: true }),
  }
  const networks = [{ chain, signer: parties.feePayer.signer, rater: parties.rater.signer }]
  const adapters = new FacilitatorRegistry().register(adapter)
  const service = await Service.open(
    { networks, adapters, database: ':memory:', score: SCORE },
    SILENT,
  )
  const middleware = middlewareOf(service)
  const server = createServer((request, response) =>
    middleware(request, response, () => response.writeHead(404).end('{}')),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  const post: Trial['post'] = async (step, path, body) => {
    const response = await fetch(url + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-facilitator': adapter.protocol },
      body: JSON.stringify(body),
    })
    const { status, headers } = response
    const accepted = dialect.accepts(step, status, JSON.parse(await response.text()))
    return { accepted, status, headers }
  }
  return {
    adapter,
    dialect,
    chain,
    parties,
    shared: service.shared,
    post,
    sale: (options = {}) => newSale(testbed, parties, options),
    ask(step, sale) {
      const { path, body } = dialect.request(step, sale)
      return post(step, path, body)
    },
    earned: async () => (await chain.funds(parties.payee.address, usdc.address)).balance,
    async close() {
      server.close().closeAllConnections()
      await service.close()
    },
  }
}
