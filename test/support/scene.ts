import { expect } from 'vitest'
import { connect } from '../../client/connect.js'
import { familyOf } from '../../client/core/family.js'
import {
  type Agent,
  type Denial,
  DeniedError,
  type Payload,
  type Receipt,
  type SignOptions,
} from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { newParties } from './localnet.js'

type Spender = Pick<Agent<unknown>, 'grant' | 'payment' | 'check'>

export type Scene = Awaited<ReturnType<typeof newScene>>

/** What `promise` rejects with, which must be a `type`. */
export async function thrown<Thrown extends Error>(
  type: abstract new (...args: never[]) => Thrown,
  promise: Promise<unknown>,
): Promise<Thrown> {
  await expect(promise).rejects.toBeInstanceOf(type)
  return promise.catch((error: unknown) => error) as Promise<Thrown>
}

export function times<Result>(count: number, task: (index: number) => Promise<Result>) {
  return Promise.all(Array.from({ length: count }, (_, index) => task(index)))
}

/** New parties, and ways to pay that skip the client's own check, so that only the chain decides. */
export async function newScene(local: LocalChain) {
  const parties = await newParties(local)
  const { chain, keys, relayer } = parties
  const payee = keys.payee.address

  const sign = async (agent: Spender, amount: bigint, to = payee, options?: SignOptions) =>
    chain.signPayment(keys.agent.signer, await agent.payment({ payee: to, amount }), {
      feePayer: relayer.address,
      ...options,
    })

  const settle = async (payload: Payload): Promise<Receipt> => {
    const [submission] = await relayer.submit([payload])
    if (!submission) throw new Error('the relayer returned no submission')
    return submission.receipt()
  }

  const pay = async (agent: Spender, amount: bigint, to = payee): Promise<Receipt> =>
    settle((await sign(agent, amount, to)).payload)

  /** The chain's denial of a payment, which must change nothing and agree with `check`. */
  const denial = async (agent: Spender, amount: bigint, to = payee): Promise<Denial> => {
    const state = () => Promise.all([chain.grant(agent.grant.id), funds(agent.grant.terms.token)])
    const before = await state()
    const { denial } = await thrown(DeniedError, pay(agent, amount, to))
    expect(await state()).toEqual(before)
    expect(await agent.check({ payee: to, amount })).toEqual(denial)
    return denial
  }

  const funds = (token = local.usdc.address) => chain.funds(keys.owner.address, token)

  return {
    ...parties,
    local,
    payee,
    sign,
    settle,
    pay,
    denial,
    funds,
    /** What the payee has received. */
    earned: () => parties.balance(payee),
    /** The same gate through another URL, or as another process would see it. */
    reconnect: (url = local.url) =>
      connect(familyOf(chain.network).name, url, { gate: chain.gate }),
  }
}
