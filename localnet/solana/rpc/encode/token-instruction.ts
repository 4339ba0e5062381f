import type { Json, JsonObject } from '../json.js'
import { encodeTokenAmount } from './token-amount.js'

interface Layout {
  type: string
  /** The accounts ahead of the signer. */
  accounts: string[]
  signer: string
  /** A checked amount is followed by the mint's decimals. */
  amount?: 'plain' | 'checked'
}

const LAYOUTS: Record<number, Layout> = {
  3: {
    type: 'transfer',
    accounts: ['source', 'destination'],
    signer: 'authority',
    amount: 'plain',
  },
  4: { type: 'approve', accounts: ['source', 'delegate'], signer: 'owner', amount: 'plain' },
  5: { type: 'revoke', accounts: ['source'], signer: 'owner' },
  7: { type: 'mintTo', accounts: ['mint', 'account'], signer: 'mintAuthority', amount: 'plain' },
  8: { type: 'burn', accounts: ['account', 'mint'], signer: 'authority', amount: 'plain' },
  9: { type: 'closeAccount', accounts: ['account', 'destination'], signer: 'owner' },
  12: {
    type: 'transferChecked',
    accounts: ['source', 'mint', 'destination'],
    signer: 'authority',
    amount: 'checked',
  },
  13: {
    type: 'approveChecked',
    accounts: ['source', 'mint', 'delegate'],
    signer: 'owner',
    amount: 'checked',
  },
  14: {
    type: 'mintToChecked',
    accounts: ['mint', 'account'],
    signer: 'mintAuthority',
    amount: 'checked',
  },
  15: {
    type: 'burnChecked',
    accounts: ['account', 'mint'],
    signer: 'authority',
    amount: 'checked',
  },
}

export function parseTokenInstruction(data: Buffer, accounts: string[]): Json | undefined {
  const layout = data.length > 0 ? LAYOUTS[data.readUInt8()] : undefined
  if (!layout) return undefined
  const amount = parseAmount(layout, data)
  const [signer, ...cosigners] = accounts.slice(layout.accounts.length)
  if (!amount || signer === undefined) return undefined

  // Agave takes any account after the signer as a sign that the signer is a multisig.
  const multisig = `multisig${layout.signer.charAt(0).toUpperCase()}${layout.signer.slice(1)}`
  const authority =
    cosigners.length > 0 ? { [multisig]: signer, signers: cosigners } : { [layout.signer]: signer }
  const named = Object.fromEntries(layout.accounts.map((name, index) => [name, accounts[index]]))
  return { type: layout.type, info: { ...named, ...authority, ...amount } }
}

function parseAmount({ amount }: Layout, data: Buffer): JsonObject | undefined {
  if (amount === undefined) return {}
  if (data.length < (amount === 'plain' ? 9 : 10)) return undefined
  const value = data.readBigUInt64LE(1)
  return amount === 'plain'
    ? { amount: `${value}` }
    : { tokenAmount: encodeTokenAmount(value, data.readUInt8(9)) }
}
