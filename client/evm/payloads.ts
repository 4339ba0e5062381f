// What agents and owners sign for a relayer, and its JSON form (docs/formats.md).

import { type Hex, type TypedDataDomain, zeroAddress } from 'viem'
import { z } from 'zod'
import type { Payload } from '../chain/chain.js'
import { MAX_PROOF } from '../core/payees.js'
import { hash, parse, uint } from '../core/wire.js'
import type { Authorization } from './calls.js'
import { type EvmSigner, evmAddress } from './types.js'

const MAX_SIGNATURE_BYTES = 2_048

const TYPES = {
  Payment: [
    { name: 'grant', type: 'address' },
    { name: 'payee', type: 'address' },
    { name: 'amount', type: 'uint96' },
    { name: 'ref', type: 'bytes32' },
    { name: 'nonce', type: 'uint256' },
    { name: 'deadline', type: 'uint256' },
    { name: 'attestor', type: 'address' },
  ],
  Revocation: [{ name: 'grant', type: 'address' }],
} as const

export const address = z.string().transform(evmAddress)
export const bits = (size: bigint): z.ZodType<bigint> =>
  uint.refine((value) => value < 1n << size, 'too large')
// Never empty: the gate would take an empty signature for the relayer's own consent.
export const signatureOf = (maxBytes: number): z.ZodType<Hex> =>
  z.custom<Hex>(
    (value) =>
      typeof value === 'string' &&
      value.length <= 2 + 2 * maxBytes &&
      /^0x([0-9a-f]{2})+$/i.test(value),
    `expected from 1 to ${maxBytes} bytes in hex`,
  )
const signature = signatureOf(MAX_SIGNATURE_BYTES)

const paymentSchema = z
  .object({
    grant: address,
    payee: address,
    amount: bits(96n),
    reference: hash,
    nonce: bits(256n),
    deadline: bits(256n),
    attestor: address.default(zeroAddress),
    proof: z.array(hash).max(MAX_PROOF),
    signature,
  })
  .transform(({ reference, proof, signature, ...rest }) => ({
    authorization: { ...rest, ref: reference },
    proof,
    signature,
  }))

const revocationSchema = z.object({ grant: address, by: address, signature })

export function readPayment(payload: unknown): z.output<typeof paymentSchema> {
  return parse(paymentSchema, payload, 'payment')
}

export function readRevocation(payload: unknown): z.output<typeof revocationSchema> {
  return parse(revocationSchema, payload, 'revocation')
}

export async function signPayment(
  agent: EvmSigner,
  domain: TypedDataDomain,
  message: Authorization,
  proof: readonly Hex[],
): Promise<Payload> {
  return {
    grant: message.grant,
    payee: message.payee,
    amount: `${message.amount}`,
    reference: message.ref,
    nonce: `${message.nonce}`,
    deadline: `${message.deadline}`,
    ...(message.attestor !== zeroAddress && { attestor: message.attestor }),
    proof,
    signature: await agent.signTypedData({ domain, types: TYPES, primaryType: 'Payment', message }),
  }
}

export async function signRevocation(
  signer: EvmSigner,
  domain: TypedDataDomain,
  id: string,
): Promise<Payload> {
  const grant = evmAddress(id)
  const signature = await signer.signTypedData({
    domain,
    types: TYPES,
    primaryType: 'Revocation',
    message: { grant },
  })
  return { grant, by: signer.address, signature }
}
