// Ordinary `exact` payments: EIP-3009 authorizations, which the stock x402 scheme checks and encodes.

import type { FacilitatorEvmSigner } from '@x402/evm'
import {
  type Abi,
  type Address,
  decodeFunctionResult,
  encodeFunctionData,
  hashTypedData,
  isAddressEqual,
  numberToHex,
} from 'viem'
import { z } from 'zod'
import { refusal } from '../chain/refusals.js'
import { acceptedOf, type Demand, type Order, SchemeError } from '../chain/relayer.js'
import { RefusedError, UnreachableError } from '../core/errors.js'
import { hash, parse, toJson } from '../core/wire.js'
import { PAYMENT_GAS } from './calls.js'
import { isUsed, TRANSFER_TYPES } from './eip3009.js'
import { isHashSignedBy } from './messages.js'
import { address, bits, signatureOf } from './payloads.js'
import type { Relay, RelayCall } from './relay-types.js'
import type { EvmCall } from './types.js'

const MAX_SIGNATURE_BYTES = 4_096

const word = bits(256n)
const payloadSchema = z.object({
  signature: signatureOf(MAX_SIGNATURE_BYTES),
  authorization: z.object({
    from: address,
    to: address,
    value: word,
    validAfter: word,
    validBefore: word,
    nonce: hash,
  }),
})

/** What the scheme did with its signer, whose errors it turns into refusals of the payment. */
interface Trace {
  call?: EvmCall
  outage?: UnreachableError
}

/** Reads through our node, and keeps the scheme's transaction for the caller to record and send. */
function deferringSigner({ node, signer }: Relay, trace: Trace): FacilitatorEvmSigner {
  const noted = (error: unknown): never => {
    if (error instanceof UnreachableError) trace.outage = error
    throw error
  }
  const decline = (): Promise<never> => Promise.reject(new Error('this signer sends nothing'))
  return {
    getAddresses: () => [signer.address],
    getCode: (account) =>
      node.ask((client) => client.getCode(account).then((code) => code ?? '0x')).catch(noted),
    async readContract({ address: to, abi, functionName, args }) {
      const fn = { abi: abi as Abi, functionName, args }
      const call = {
        from: signer.address,
        to,
        data: encodeFunctionData(fn),
        gas: numberToHex(PAYMENT_GAS),
      }
      return decodeFunctionResult({ ...fn, data: await node.call(call).catch(noted) })
    },
    writeContract({ address: to, abi, functionName, args }) {
      trace.call = { to, data: encodeFunctionData({ abi: abi as Abi, functionName, args }) }
      return decline()
    },
    verifyTypedData: decline,
    sendTransaction: decline,
    waitForTransactionReceipt: decline,
  }
}

/** The token cannot be asked: it refuses a used authorization before it looks at the signature. */
async function checkSignature(
  { node, chainId }: Relay,
  { authorization: message, signature }: z.output<typeof payloadSchema>,
  { asset, extra }: Demand,
): Promise<void> {
  const [name, version] = [String(extra.name), String(extra.version)]
  const domain = { name, version, chainId, verifyingContract: asset as Address }
  const hash = hashTypedData({
    domain,
    types: TRANSFER_TYPES,
    primaryType: 'TransferWithAuthorization',
    message,
  })
  if (!(await isHashSignedBy(node, message.from, hash, signature)))
    throw new RefusedError('BadSignature', "the signature is not the payer's")
}

export function isExact(payload: unknown): payload is Record<string, unknown> {
  return typeof payload === 'object' && payload !== null && 'authorization' in payload
}

export function exactOrder(relay: Relay, given: unknown, demand: Demand): Order<RelayCall> {
  const { signature, authorization } = parse(payloadSchema, given, 'payment')
  const { from, to, value, nonce } = authorization
  const token = demand.asset as Address

  async function simulate(): Promise<RelayCall> {
    const { ExactEvmScheme } = await import('@x402/evm/exact/facilitator')
    const trace: Trace = {}
    const scheme = new ExactEvmScheme(deferringSigner(relay, trace), { simulateInSettle: true })
    const accepted = acceptedOf(relay.chain.network, demand)
    const payload = { signature, authorization: JSON.parse(toJson(authorization)) }
    const result = await scheme
      .settle({ x402Version: 2, accepted, payload }, accepted)
      .catch((error: unknown) => {
        throw trace.outage ?? error
      })
    if (trace.call && isAddressEqual(trace.call.to, token)) {
      return { ...trace.call, sender: relay.signer.address, transfer: { from, to, value }, nonce }
    }
    if (trace.outage) throw trace.outage
    if (await isUsed(relay.node, token, [from, nonce])) throw refusal('AlreadySettled')
    throw new SchemeError(result.errorReason)
  }

  return {
    key: [token, from, nonce, to, value].join(':'),
    seal: {
      text: [signature, authorization.validAfter, authorization.validBefore].join(':'),
      check: () => checkSignature(relay, { signature, authorization }, demand),
    },
    transfer: { payer: from, payee: to, token, amount: value },
    simulate,
  }
}
