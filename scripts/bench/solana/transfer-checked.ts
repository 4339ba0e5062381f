import {
  createApproveInstruction,
  createTransferCheckedInstruction,
  getAssociatedTokenAddressSync,
} from '@solana/spl-token'
import type { PublicKey } from '@solana/web3.js'
import { publicKey } from '../../../client/solana/types.js'
import type { Localnet } from '../../../localnet/index.js'
import type { Peer } from '../figure.js'
import { BUDGET, newKey, PRICE } from '../standard.js'
import { steady } from '../steady.js'
import type { TokenKind } from './tokens.js'
import { send } from './transactions.js'

/** A delegate's transfer, with nothing else in its transaction. */
export function transferChecked({ program, newParties }: TokenKind): Peer {
  async function measure({ solana }: Localnet): Promise<number> {
    const { owner, payee, token } = await newParties(solana)
    const { signer: delegate } = await newKey(solana)
    const mint = publicKey(token.address)
    const accountOf = (holder: string): PublicKey =>
      getAssociatedTokenAddressSync(mint, publicKey(holder), false, program)
    const source = accountOf(owner.address)

    const approve = createApproveInstruction(
      source,
      delegate.publicKey,
      owner.signer.publicKey,
      BUDGET,
      [],
      program,
    )
    await send(solana, [owner.signer], [approve])

    // Equal transfers under one blockhash would be one transaction.
    let amount = PRICE
    return steady(() => {
      const transfer = createTransferCheckedInstruction(
        source,
        mint,
        accountOf(payee),
        delegate.publicKey,
        amount++,
        token.decimals,
        [],
        program,
      )
      return send(solana, [delegate], [transfer])
    })
  }
  return { name: 'bare TransferChecked', measure }
}
