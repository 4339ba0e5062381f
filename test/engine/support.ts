import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import type { Payload, Policy, SignOptions } from '../../client/index.js'
import { openEngine } from '../../facilitators/engine/engine.js'
import type {
  Engine,
  EngineOptions,
  NetworkOptions,
  Presented,
  Settled,
} from '../../facilitators/engine/types.js'
import { refusalOf } from '../../facilitators/refusal.js'
import type { LocalChain } from '../../localnet/index.js'
import { newSchema } from '../../scripts/soak/postgres.js'
import { newFolder } from '../support/folder.js'
import { newKey, newParties, USDC } from '../support/localnet.js'

export const POSTGRES = process.env.GRANTGATE_TEST_POSTGRES
export const STORES = POSTGRES ? (['SQLite', 'PostgreSQL'] as const) : (['SQLite'] as const)
export const PRICE = USDC / 4n

export type StoreName = (typeof STORES)[number]

/** An empty database for the length of one test. */
export async function newDatabase(store: StoreName): Promise<string> {
  if (store === 'SQLite' || !POSTGRES) return join(newFolder(), 'facilitator.db')
  const schema = await newSchema(POSTGRES)
  onTestFinished(schema.close)
  return schema.url
}

export function settle(engine: Engine, presented: Presented): Promise<Settled> {
  return engine.settle(presented, () => {})
}

/** `ok`, the refusal's reason, or `fault` if the failure is the facilitator's own. */
export function answer(work: Promise<unknown>): Promise<string> {
  return work.then(
    () => 'ok',
    (error: unknown) => refusalOf(error)?.reason ?? 'fault',
  )
}

/** New parties, a grant, and a facilitator's keys and database, on which engines can be opened. */
export async function newStage(local: LocalChain, store: StoreName, policy?: Partial<Policy>) {
  const parties = await newParties(local)
  const { chain, keys } = parties
  const [feePayer, rater] = [await newKey(local, { gas: true }), await newKey(local, { gas: true })]
  const database = await newDatabase(store)
  const agent = await parties.grant(policy)
  const payee = keys.payee.address

  const open = async (
    network: Partial<NetworkOptions> = {},
    options: Partial<EngineOptions> = {},
  ) => {
    const engine = await openEngine({
      networks: [{ chain, signer: feePayer.signer, rater: rater.signer, ...network }],
      database,
      log: { info() {}, error() {} },
      ...options,
    })
    onTestFinished(() => engine.close())
    return engine
  }
  const present = (payload: Payload, amount = PRICE, extra = {}, payTo = payee): Presented => ({
    payload,
    requirements: {
      scheme: 'exact',
      network: chain.network,
      asset: local.usdc.address,
      amount: `${amount}`,
      payTo,
      maxTimeoutSeconds: 60,
      extra,
    },
  })
  const payment = async (
    amount = PRICE,
    options: SignOptions & { payee?: string; by?: typeof agent } = {},
  ) => {
    const to = options.payee ?? payee
    const unsigned = await (options.by ?? agent).payment({ payee: to, amount })
    const { payload } = await chain.signPayment(keys.agent.signer, unsigned, {
      feePayer: feePayer.address,
      ...options,
    })
    return present(payload, amount, options.rater ? { rater: options.rater } : {}, to)
  }
  const earned = () => parties.balance(payee)
  return {
    ...parties,
    local,
    feePayer,
    rater,
    database,
    agent,
    payee,
    open,
    present,
    payment,
    earned,
  }
}
