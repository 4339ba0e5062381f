import { type Address, encodeFunctionData, type Hex, numberToHex, zeroAddress } from 'viem'
import type { Chain } from '../chain/chain.js'
import { explain } from '../chain/explain.js'
import { chainHolding } from '../chain/gates.js'
import type { Claim } from '../chain/relayer.js'
import { PAYMENT_GAS, payDataOn } from './calls.js'
import { gateAbi } from './generated/gate.js'
import type { EvmNode } from './node.js'
import { readPayment, type readRevocation } from './payloads.js'

export interface Relayed extends Claim {
  dataOn(gate: Address): Hex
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
    dataOn: (gate) => payDataOn(gate, authorization, proof, signature, record),
  }
}

export async function gateOf(chain: Chain, grant: string): Promise<Address> {
  return (await chainHolding(chain, grant)).gate as Address
}

/** @returns The gate that took it. */
export async function simulatePayment(
  chain: Chain,
  node: EvmNode,
  { dataOn, payment }: Pick<Relayed, 'dataOn' | 'payment'>,
  { from, block }: { from?: Address; block?: bigint },
): Promise<Address> {
  const holder = await chainHolding(chain, payment.grant)
  const to = holder.gate as Address
  try {
    await node.call({ from, to, data: dataOn(to), gas: numberToHex(PAYMENT_GAS) }, block)
    return to
  } catch (error) {
    throw await explain(holder, payment, error)
  }
}

export function revocationData({ grant, by, signature }: ReturnType<typeof readRevocation>): Hex {
  return encodeFunctionData({
    abi: gateAbi,
    functionName: 'revokeSigned',
    args: [grant, by, signature],
  })
}
