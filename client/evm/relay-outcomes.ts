import {
  type Address,
  erc20Abi,
  isAddressEqual,
  parseEventLogs,
  type RpcTransactionReceipt,
} from 'viem'
import { explain } from '../chain/explain.js'
import { chainAt } from '../chain/gates.js'
import { refusal } from '../chain/refusals.js'
import type { Outcome } from '../chain/relayer.js'
import { RefusedError, UnreachableError } from '../core/errors.js'
import { type Receipt, sameFacts } from '../core/receipt.js'
import { isUsed } from './eip3009.js'
import { failuresIn, receiptsIn } from './logs.js'
import { simulatePayment } from './relay-payment.js'
import type { Relay, RelayCall } from './relay-types.js'

function hasTransfer({ logs }: RpcTransactionReceipt, { to, transfer }: RelayCall): boolean {
  const own = logs.filter(({ address }) => isAddressEqual(address, to))
  return (
    parseEventLogs({ abi: erc20Abi, eventName: 'Transfer', logs: own, args: transfer }).length > 0
  )
}

/** A reverted transaction keeps no cause, so a payment is run again at its block. */
async function causeOf(
  { chain, node }: Relay,
  { transactionHash, blockNumber }: RpcTransactionReceipt,
  { payment, transfer, nonce, to, data, sender }: RelayCall,
): Promise<unknown> {
  const at = { from: sender, block: BigInt(blockNumber) }
  try {
    if (payment) await simulatePayment(chain, node, { payment, dataOn: () => data }, at)
    if (transfer && nonce && (await isUsed(node, to, [transfer.from, nonce], at.block))) {
      return refusal('AlreadySettled')
    }
  } catch (error) {
    if (!(error instanceof UnreachableError)) return error
  }
  return new RefusedError('Reverted', `transaction ${transactionHash} reverted`)
}

/** What became of each call of a mined transaction. Only its own logs say that a payment settled. */
export async function outcomesOf(
  relay: Relay,
  mined: RpcTransactionReceipt,
  calls: readonly RelayCall[],
): Promise<Outcome[]> {
  const { node } = relay
  const chain = chainAt(relay.chain, calls[0]?.to)
  const gate = chain.gate as Address
  const unclaimed: Receipt[] = []
  for await (const receipt of receiptsIn(node, gate, mined.logs)) unclaimed.unshift(receipt)
  const failures = failuresIn(gate, mined.logs)

  // Two payments can have the same facts. Those with no logged failure take their receipts first.
  const receipts = new Map<number, Receipt | undefined>()
  const order = [...calls.entries()].sort(
    ([one], [other]) => +failures.has(one) - +failures.has(other),
  )
  for (const [index, { payment }] of order) {
    const place = unclaimed.findIndex((receipt) => payment && sameFacts(payment, receipt))
    if (place >= 0) receipts.set(index, unclaimed.splice(place, 1)[0])
  }

  return Promise.all(
    calls.map(async (call, index): Promise<Outcome> => {
      const [receipt, failure] = [receipts.get(index), failures.get(index)]
      if (receipt) return { receipt }
      if (call.payment && failure) return { error: await explain(chain, call.payment, failure) }
      const done = !call.payment && mined.status === '0x1'
      if (done && (!call.transfer || hasTransfer(mined, call))) return {}
      return { error: await causeOf(relay, mined, call) }
    }),
  )
}
