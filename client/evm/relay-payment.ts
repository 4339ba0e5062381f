import { type Address, encodeFunctionData, type Hex, numberToHex, zeroAddress } from 'viem'
import type { Chain } from '../chain/chain.js'
import { explain } from '../chain/explain.js'
import type { Claim } from '../chain/relayer.js'
import { PAYMENT_GAS, payData } from './calls.js'
import { gateAbi } from './generated/gate.js'
import type { EvmNode } from './node.js'
import { readPayment, type readRevocation } from './payloads.js'

export interface Relayed extends Claim {
  readonly data: Hex
}

export function open(payload: unknown, record = false): Relayed {
  const { authorization, proof, signature } = readPayment(payload)
  const { grant, payee, amount, ref, nonce, attestor } = authorization
  return {
    // Without the signature, which has several spellings, and the deadline, which an agent renews.
    id: [grant, nonce, payee, amount, ref].join(':'),
    payment: {
      grant,
      payee,
      amount,
      reference: ref,
      proof,
      attestor: attestor === zeroAddress ? undefined : attestor,
    },
    data: payData(authorization, proof, signature, record),
  }
}

export async function simulatePayment(
  chain: Chain & { gate: Address },
  node: EvmNode,
  { data, payment }: Pick<Relayed, 'data' | 'payment'>,
  { from, block }: { from?: Address; block?: bigint },
): Promise<void> {
  try {
    await node.call({ from, to: chain.gate, data, gas: numberToHex(PAYMENT_GAS) }, block)
  } catch (error) {
    throw await explain(chain, payment, error)
  }
}

export function revocationData({ grant, by, signature }: ReturnType<typeof readRevocation>): Hex {
  return encodeFunctionData({
    abi: gateAbi,
    functionName: 'revokeSigned',
    args: [grant, by, signature],
  })
}
