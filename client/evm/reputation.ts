import { type Address, encodeFunctionData, type Hex, isAddressEqual, parseEventLogs } from 'viem'
import { checkHash, checkRating, type RatingAction } from '../chain/registry.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import { reputationAbi as abi } from './generated/reputation.js'
import type { EvmNode } from './node.js'
import { evmAddress } from './types.js'

export function ratingData(action: RatingAction): Hex {
  checkRating(action)
  const payment = [evmAddress(action.payee), BigInt(action.index)] as const
  return action.type === 'feedback'
    ? encodeFunctionData({ abi, functionName: 'giveFeedback', args: [...payment, action.score] })
    : encodeFunctionData({ abi, functionName: 'dispute', args: [...payment, action.reasonHash] })
}

export async function readReputation(
  node: EvmNode,
  address: Address,
  rater: string,
  payee: string,
): Promise<Reputation> {
  const found = await node.read({
    address,
    abi,
    functionName: 'recordOf',
    args: [evmAddress(rater), evmAddress(payee)],
  })
  return {
    payments: Number(found.payments),
    feedbacks: Number(found.feedbacks),
    scoreSum: Number(found.scoreSum),
    disputes: Number(found.disputes),
  }
}

export async function readRecordIndex(
  node: EvmNode,
  address: Address,
  rater: string,
  receipt: Receipt,
): Promise<number | undefined> {
  const hash = checkHash(receipt.transaction as Hex)
  const mined = await node.ask((client) =>
    client.request({ method: 'eth_getTransactionReceipt', params: [hash] }),
  )
  const logs = mined?.logs.filter((log) => isAddressEqual(log.address, address)) ?? []
  const args = { rater: evmAddress(rater), payee: evmAddress(receipt.payee) }
  const recorded = parseEventLogs({ abi, eventName: 'PaymentRecorded', logs, args }).find(
    ({ args: { grant, ref } }) => grant === receipt.grant && ref === receipt.reference,
  )
  return recorded && Number(recorded.args.index)
}
