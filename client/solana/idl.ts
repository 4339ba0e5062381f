import { type PublicKey, TransactionInstruction } from '@solana/web3.js'

interface IdlAccount {
  readonly name: string
  readonly signer?: boolean
  readonly writable?: boolean
  /** Of a nested group. */
  readonly accounts?: readonly IdlAccount[]
}

interface Tagged {
  readonly name: string
  readonly discriminator: readonly number[]
}

interface IdlFile {
  readonly address: string
  readonly instructions: readonly (Tagged & { readonly accounts: readonly IdlAccount[] })[]
  readonly accounts: readonly Tagged[]
  readonly events: readonly Tagged[]
  readonly errors: readonly { readonly code: number; readonly name: string }[]
}

/** A call of a program, as a transaction holds it. */
export interface Call {
  readonly accounts: readonly string[]
  readonly data: Uint8Array
}

function entry<Entry extends { name: string }>(entries: readonly Entry[], name: string): Entry {
  const found = entries.find((candidate) => candidate.name === name)
  if (!found) throw new Error(`the IDL lacks ${name}`)
  return found
}

function flatten(accounts: readonly IdlAccount[]): IdlAccount[] {
  return accounts.flatMap((account) => (account.accounts ? flatten(account.accounts) : [account]))
}

/** The rest of `data`, if it opens with the discriminator. */
export function after(discriminator: ArrayLike<number>, data: Uint8Array): Uint8Array | undefined {
  const matches = Array.from(discriminator).every((byte, index) => data[index] === byte)
  return matches ? data.subarray(discriminator.length) : undefined
}

/** A program's discriminators, error names and order of accounts. */
export class Idl<Instruction extends string> {
  readonly address: string

  constructor(private readonly file: IdlFile) {
    this.address = file.address
  }

  tag(kind: 'accounts' | 'events', name: string): Uint8Array {
    return Uint8Array.from(entry(this.file[kind], name).discriminator)
  }

  errorName(code: number): string | undefined {
    return this.file.errors.find((error) => error.code === code)?.name
  }

  instruction(
    programId: PublicKey,
    name: Instruction,
    accounts: Readonly<Record<string, PublicKey>>,
    ...args: Uint8Array[]
  ): TransactionInstruction {
    const described = entry(this.file.instructions, name)
    const keys = flatten(described.accounts).map(({ name, signer = false, writable = false }) => {
      const pubkey = accounts[name]
      if (!pubkey) throw new Error(`${described.name} needs the account ${name}`)
      return { pubkey, isSigner: signer, isWritable: writable }
    })
    const data = Buffer.concat([Uint8Array.from(described.discriminator), ...args])
    return new TransactionInstruction({ programId, keys, data })
  }

  isCall(name: Instruction, { data }: Call): boolean {
    return after(entry(this.file.instructions, name).discriminator, data) !== undefined
  }

  /** The address that a call of `name` gives for one of its accounts. */
  accountOf(name: Instruction, { accounts }: Call, account: string): string {
    const described = flatten(entry(this.file.instructions, name).accounts)
    const address = accounts[described.indexOf(entry(described, account))]
    if (address === undefined) throw new RangeError(`the instruction lacks the account ${account}`)
    return address
  }
}
