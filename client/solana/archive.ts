import type { Archive, History, Progress } from '../chain/archive.js'
import { collectReceipts } from '../chain/history.js'
import { UnreachableError } from '../core/errors.js'
import { families } from '../core/family.js'
import type { Grant } from '../core/grant.js'
import { type FloatPurchase, isPurchase, type Revocation } from '../core/statement.js'
import {
  callsIn,
  paymentsUntil,
  readTransaction,
  signaturesUntil,
  transactionsUntil,
} from './history.js'
import { gateIdl } from './program.js'
import type { Reader } from './reader.js'
import { associatedAccount, readMint } from './token.js'
import { transfersIn } from './transfers.js'
import { publicKey } from './types.js'

export class SolanaArchive implements Archive {
  constructor(private readonly reader: Reader) {}

  async history(
    grant: Pick<Grant, 'id' | 'terms'>,
    onProgress: (progress: Progress) => void,
  ): Promise<History> {
    const { node, gate } = this.reader
    const { slot, stored } = await this.reader.accountAndSlot(grant.id)
    const { count, spent, head, revokedAt } = stored
    const payments = paymentsUntil(node, gate.toBase58(), grant.id, slot)
    return {
      totals: { count, spent, head },
      receipts: await collectReceipts(families.solana, stored, undefined, payments, (found) =>
        onProgress({ reading: 'receipts', found, total: count }),
      ),
      revocation: revokedAt ? await this.#revocation(grant.id, revokedAt, slot) : undefined,
      purchases: grant.terms.float ? await this.#purchases(grant, slot, onProgress) : [],
    }
  }

  async purchasesSince(
    grant: Pick<Grant, 'id' | 'terms'>,
    since: number,
  ): Promise<FloatPurchase[]> {
    return this.#outflows(grant, await this.reader.slot(), { time: since }, () => {})
  }

  async holds(transaction: string): Promise<boolean> {
    const landed = await readTransaction(this.reader.node, transaction)
    return landed !== null && !landed.meta.err
  }

  async #revocation(grant: string, time: number, slot: number): Promise<Revocation> {
    const { node, gate } = this.reader
    for await (const { read } of transactionsUntil(node, grant, slot)) {
      const landed = await read
      const call = callsIn(landed, [gate.toBase58()]).find(
        (call) =>
          gateIdl.isCall('revoke', call) && gateIdl.accountOf('revoke', call, 'grant') === grant,
      )
      if (!call) continue
      const by = gateIdl.accountOf('revoke', call, 'authority')
      return { time, by, transaction: landed.transaction.signatures[0] }
    }
    throw new UnreachableError(`the node lacks the revocation of ${grant}: it lags or was pruned`)
  }

  /** Whatever left the agent's token account since the grant was created. */
  async #purchases(
    grant: Pick<Grant, 'id' | 'terms'>,
    lastSlot: number,
    onProgress: (progress: Progress) => void,
  ): Promise<FloatPurchase[]> {
    const { node } = this.reader
    let firstSlot = lastSlot
    for await (const page of signaturesUntil(node, grant.id, lastSlot)) {
      firstSlot = page.at(-1)?.slot ?? firstSlot
    }
    return this.#outflows(grant, lastSlot, { slot: firstSlot }, onProgress)
  }

  async #outflows(
    grant: Pick<Grant, 'id' | 'terms'>,
    lastSlot: number,
    first: { slot?: number; time?: number },
    onProgress: (progress: Progress) => void,
  ): Promise<FloatPurchase[]> {
    const { node } = this.reader
    const token = await readMint(node, publicKey(grant.terms.token))
    const account = associatedAccount(token, publicKey(grant.terms.agent)).toBase58()
    const purchases: FloatPurchase[] = []
    for await (const { slot, read } of transactionsUntil(node, account, lastSlot)) {
      if (slot < (first.slot ?? 0)) break
      const landed = await read
      if (landed.blockTime && landed.blockTime < (first.time ?? 0)) break
      const [time, transaction] = [landed.blockTime ?? 0, landed.transaction.signatures[0]]
      for (const transfer of transfersIn(landed).reverse()) {
        if (!isPurchase(grant, transfer)) continue
        purchases.push({ time, payee: transfer.to, amount: transfer.amount, transaction })
      }
      onProgress({ reading: 'purchases', found: purchases.length })
    }
    return purchases.reverse()
  }
}
