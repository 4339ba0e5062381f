import type { Localnet } from '../../../localnet/index.js'
import type { Figure } from '../figure.js'
import { SPL_TOKEN, TOKEN_2022, type TokenKind } from '../solana/tokens.js'
import { unitsOf } from '../solana/transactions.js'
import { transferChecked } from '../solana/transfer-checked.js'
import { newBuyer, relay } from '../standard.js'
import { steady } from '../steady.js'

function payment(name: string, kind: TokenKind): Figure {
  async function measure({ solana }: Localnet): Promise<number> {
    const buyer = await newBuyer(solana, await kind.newParties(solana))
    return steady(async () => unitsOf(solana, await relay(solana, [buyer])))
  }
  return { name, unit: 'compute units', measure, peer: transferChecked(kind) }
}

export const gateSolana: readonly Figure[] = [
  { ...payment('gate.solana', SPL_TOKEN), target: { value: 2_500 } },
  payment('gate.solana.token2022', TOKEN_2022),
]
