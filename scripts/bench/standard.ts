// The grant and the payment that every figure is about.

import { randomBytes } from 'node:crypto'
import type { Conditions } from '../../client/core/conditions.js'
import { DAY, MINUTE } from '../../client/core/time.js'
import { Agent, Owner, type Payload, type Token } from '../../client/index.js'
import type { Funding } from '../../localnet/backend.js'
import type { LocalChain } from '../../localnet/index.js'

const USDC = 1_000_000n

export const PRICE: bigint = USDC / 100n
export const DAILY_AMOUNT: bigint = 10n * USDC
export const BUDGET: bigint = 50n * USDC
export const BALANCE: bigint = 1_000n * USDC
export const LIFETIME: number = 30 * DAY

/** The clock stands still, so all of a figure's payments fall in one minute. */
const PAYMENTS_A_MINUTE = 500

export interface Key<Signer> {
  readonly address: string
  readonly signer: Signer
}

export interface Parties<Signer> {
  readonly owner: Key<Signer>
  readonly payee: string
  readonly token: Token
}

export interface Buyer<Signer> {
  readonly agent: Agent<Signer>
  readonly signer: Signer
  readonly payee: string
}

export async function newKey<Signer>(
  local: LocalChain<Signer>,
  funding: Funding = {},
): Promise<Key<Signer>> {
  const signer = local.chain.signerOf(randomBytes(32))
  const address = local.chain.addressOf(signer)
  await local.fund(address, funding)
  return { address, signer }
}

/** An owner and a payee who both already hold USDC. */
export async function newParties<Signer>(local: LocalChain<Signer>): Promise<Parties<Signer>> {
  return {
    owner: await newKey(local, { gas: true, usdc: BALANCE }),
    payee: (await newKey(local, { usdc: USDC })).address,
    token: local.usdc,
  }
}

/** Creates the standard grant, for a new agent. */
export async function newBuyer<Signer>(
  local: LocalChain<Signer>,
  { owner, payee, token }: Parties<Signer>,
  conditions: Conditions = {},
): Promise<Buyer<Signer>> {
  const { chain } = local
  const { address, signer } = await newKey(local)
  const grant = await new Owner(chain, owner.signer).create({
    network: chain.network,
    agent: address,
    token,
    budget: BUDGET,
    maxPayment: 5n * USDC,
    limits: [
      { window: DAY, maxAmount: DAILY_AMOUNT },
      { window: MINUTE, maxCount: PAYMENTS_A_MINUTE },
    ],
    payees: [payee],
    end: (await chain.now()) + LIFETIME,
    ...conditions,
  })
  return { agent: new Agent(chain, signer, grant), signer, payee }
}

/**
 * Has the facilitator submit one payment of each buyer, together.
 *
 * @param rater Who records the payments, if anyone does.
 * @returns The first payment's transaction, which on EVM holds them all.
 */
export async function relay<Signer>(
  local: LocalChain<Signer>,
  buyers: readonly Buyer<Signer>[],
  rater?: Key<Signer>,
): Promise<string> {
  const relayer = local.chain.relayer(local.keys.facilitator.signer, rater?.signer)
  const payloads: Payload[] = []
  for (const { agent, signer, payee } of buyers) {
    const payment = await agent.payment({ payee, amount: PRICE })
    const signed = await agent.chain.signPayment(signer, payment, {
      feePayer: relayer.address,
      rater: rater?.address,
    })
    payloads.push(signed.payload)
  }
  // A failed payment would make its batch look cheap, so each must have its receipt.
  const submissions = await relayer.submit(payloads, { record: rater !== undefined })
  const [first] = await Promise.all(submissions.map((submission) => submission.receipt()))
  if (!first) throw new Error('there was no payment to relay')
  return first.transaction
}
