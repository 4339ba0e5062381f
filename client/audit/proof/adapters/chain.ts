// Receipts that nobody signs, and that the chain bears out or does not.

import { factsOf, type TransactionRecord, type Transfer } from '../../../core/facts.js'
import { canonicalAddress } from '../../../core/family.js'
import { demand, passed, unchecked } from '../../findings.js'
import type { ReceiptOf } from '../claims.js'
import { describePaid, type Paid } from '../paid.js'
import type { Adapter, Context, Reading } from './adapter.js'

type OnChain = ReceiptOf<'grantgate' | 'x402'>

export function transactionOf({ transaction }: OnChain): string {
  return transaction.startsWith('0x') ? transaction.toLowerCase() : transaction
}

function isTransferOf({ asset, payee, amount }: Paid, transfer: Transfer): boolean {
  return transfer.token === asset && transfer.to === payee && transfer.amount === amount
}

function read(
  receipt: OnChain,
  { checkpoint, time }: Context,
  parties: Pick<Paid, 'grants' | 'payer'>,
  confirm: (claimed: Paid, record: TransactionRecord) => Reading,
): Reading {
  const { network } = receipt
  const paid = {
    ...parties,
    network,
    amount: BigInt(receipt.amount),
    asset: canonicalAddress(network, receipt.asset),
    payee: canonicalAddress(network, receipt.payee),
  }
  const id = transactionOf(receipt)
  const facts = factsOf(checkpoint, network)
  const record = facts?.transactions.find((entry) => entry.id === id)?.record
  if (record) return confirm({ ...paid, time: record.time }, record)
  demand(
    !facts || record === undefined || facts.time <= time,
    `${network} has no successful transaction ${id}`,
  )
  const needed = record === null ? 'a later checkpoint' : 'a checkpoint'
  return { paid, finding: unchecked(`${describePaid(paid)} is a claim without ${needed} of ${id}`) }
}

export const readGateReceipt: Adapter<'grantgate'> = async (receipt, context) => {
  const grant = canonicalAddress(receipt.network, receipt.grant)
  return read(receipt, context, { grants: [grant] }, (paid, { receipts, transfers }) => {
    const recorded = receipts.some(
      (entry) =>
        entry.grant === grant &&
        entry.kind === 'payment' &&
        entry.payee === paid.payee &&
        entry.amount === paid.amount &&
        entry.reference === receipt.reference,
    )
    demand(
      recorded && transfers.some((transfer) => isTransferOf(paid, transfer)),
      `the gate recorded no such payment of ${describePaid(paid)} in ${receipt.transaction}`,
    )
    const finding = passed(`the gate paid ${describePaid(paid)} in ${receipt.transaction}`)
    return { paid, finding }
  })
}

export const readX402: Adapter<'x402'> = async (receipt, context) => {
  const payer = receipt.payer && canonicalAddress(receipt.network, receipt.payer)
  return read(receipt, context, { payer }, (paid, { receipts, transfers }) => {
    const alike = transfers.filter((transfer) => isTransferOf(paid, transfer))
    const transfer = alike.find(({ from }) => from === (payer ?? from))
    demand(transfer, `${receipt.transaction} holds no such transfer of ${describePaid(paid)}`)
    const entries = receipts.filter(
      ({ kind, payee, amount }) =>
        kind === 'payment' && payee === paid.payee && amount === paid.amount,
    )
    return {
      paid: { ...paid, payer: transfer.from, grants: entries.map(({ grant }) => grant) },
      finding: passed(
        `${transfer.from} sent ${describePaid(paid)} in ${receipt.transaction}; x402 does not prove what for`,
      ),
    }
  })
}
