import { randomBytes } from 'node:crypto'
import { createKeyPairSignerFromPrivateKeyBytes } from '@solana/kit'
import type { Network, PaymentRequirements, SchemeNetworkClient } from '@x402/core/types'
import { ExactEvmScheme } from '@x402/evm/exact/client'
import { ExactSvmScheme } from '@x402/svm/exact/client'
import { privateKeyToAccount } from 'viem/accounts'
import { type Hex, randomHex, toHex } from '../../client/core/bytes.js'
import { familyOf } from '../../client/core/family.js'
import { Owner } from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'

const BALANCE = 1_000_000_000n
const VALID_FOR = 3_600

export interface Key {
  readonly address: string
  readonly signer: unknown
  readonly secret: Uint8Array
}

export interface Signed {
  readonly payload: Readonly<Record<string, unknown>>
  readonly requirements: PaymentRequirements
  /** Of a payment through the gate. */
  readonly reference?: Hex
}

/** Pays one payee through one fee payer. */
export interface Payer {
  readonly address: string
  readonly grant?: string
  sign(amount: bigint): Promise<Signed>
}

export interface Till {
  readonly local: LocalChain
  readonly payee: string
  readonly feePayer: string
}

export async function newKey(
  local: LocalChain,
  funding: Parameters<LocalChain['fund']>[1],
): Promise<Key> {
  const secret = randomBytes(32)
  const signer = local.chain.signerOf(secret)
  const address = local.chain.addressOf(signer)
  await local.fund(address, funding)
  return { address, signer, secret }
}

function offerOf({ local, payee, feePayer }: Till, amount: bigint): PaymentRequirements {
  return {
    scheme: 'exact',
    network: local.chain.network as Network,
    asset: local.usdc.address,
    amount: `${amount}`,
    payTo: payee,
    maxTimeoutSeconds: VALID_FOR,
    extra: { feePayer, name: 'USD Coin', version: '2' },
  }
}

/** The body of `/verify` and `/settle`. */
export function bodyOf({ payload, requirements }: Signed): string {
  const paymentPayload = { x402Version: 2, accepted: requirements, payload }
  return JSON.stringify({ x402Version: 2, paymentPayload, paymentRequirements: requirements })
}

/** A new owner's agent. */
export async function gatePayer(till: Till, budget: bigint = BALANCE): Promise<Payer> {
  const { local, payee, feePayer } = till
  const { chain } = local
  const [owner, agent] = [
    await newKey(local, { gas: true, usdc: BALANCE }),
    await newKey(local, {}),
  ]
  const { id: grant } = await new Owner(chain, owner.signer).create({
    network: chain.network,
    agent: agent.address,
    token: local.usdc,
    budget,
    end: (await chain.now()) + 86_400,
    limits: [{ window: 86_400, maxAmount: budget }],
    payees: 'anyone',
  })
  return {
    address: owner.address,
    grant,
    async sign(amount) {
      const payment = { grant, payee, amount, reference: randomHex(32), proof: [] }
      const { payload } = await chain.signPayment(agent.signer, payment, {
        feePayer,
        validFor: VALID_FOR,
      })
      return { payload, requirements: offerOf(till, amount), reference: payment.reference }
    },
  }
}

/** A new wallet with the stock x402 client. */
export async function exactPayer(till: Till, usdc: bigint = BALANCE): Promise<Payer> {
  const { local } = till
  const { address, secret } = await newKey(local, { usdc })
  const scheme: SchemeNetworkClient =
    familyOf(local.chain.network).name === 'evm'
      ? new ExactEvmScheme(privateKeyToAccount(toHex(secret)))
      : new ExactSvmScheme(await createKeyPairSignerFromPrivateKeyBytes(secret), {
          rpcUrl: local.url,
        })
  return {
    address,
    async sign(amount) {
      const requirements = offerOf(till, amount)
      return { requirements, payload: (await scheme.createPaymentPayload(2, requirements)).payload }
    },
  }
}
