import { randomInt } from 'node:crypto'
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import { type PublicKey, SystemProgram, type TransactionInstruction } from '@solana/web3.js'
import { bundleKey } from '../chain/anchor-actions.js'
import { AnchorClient } from '../chain/anchor-client.js'
import type { AnchorAction, IndexEntry } from '../chain/anchors.js'
import { digestOf } from '../core/attestation.js'
import { encodeUint, fromHex, type Hex } from '../core/bytes.js'
import { NotFoundError } from '../core/errors.js'
import type { Anchoring, BundleRoot } from '../core/facts.js'
import {
  anchoringAddress,
  anchorsIdl,
  bundleRootAddress,
  decodeAnchoring,
  decodeBundleRoot,
  decodeIndexEntry,
  INDEX_ROOT_OFFSET,
  indexEntryAddress,
} from './anchor-accounts.js'
import type { Account } from './node.js'
import type { Reader } from './reader.js'
import type { Sender } from './sender.js'
import { publicKey, type SolanaSigner } from './types.js'

/** Leaves room for an unlucky search for the address's bump. */
const UNITS = 80_000

const u64 = (value: number): Uint8Array => encodeUint(value, 8, 'little')

export class SolanaAnchors extends AnchorClient<SolanaSigner, TransactionInstruction> {
  readonly #program: PublicKey
  #isDeployed = false

  constructor(
    private readonly reader: Reader,
    private readonly sender: Sender,
    readonly address: string = anchorsIdl.address,
  ) {
    super()
    this.#program = publicKey(address)
  }

  async anchoring(root: Hex): Promise<Anchoring | undefined> {
    return decodeAnchoring(this.#program, await this.#read(anchoringAddress(this.#program, root)))
  }

  async bundleRoot(publisher: string, bundleId: string): Promise<BundleRoot | undefined> {
    const address = bundleRootAddress(this.#program, publisher, bundleId)
    return decodeBundleRoot(this.#program, await this.#read(address))
  }

  protected async entries(root: Hex, registrar: string): Promise<IndexEntry[]> {
    const bytes = concatBytes(fromHex(root), publicKey(registrar).toBytes())
    await this.#checkDeployed()
    const found = await this.reader.node.search(this.#program, [
      { offset: 0, bytes: anchorsIdl.tag('accounts', 'IndexEntry') },
      { offset: INDEX_ROOT_OFFSET, bytes },
    ])
    return found.flatMap(({ account }) => decodeIndexEntry(this.#program, account) ?? [])
  }

  protected addressOf(signer: SolanaSigner): string {
    return signer.publicKey.toBase58()
  }

  protected now(): Promise<number> {
    return this.reader.now()
  }

  protected callOf(actor: string, action: AnchorAction): TransactionInstruction {
    const [program, signer] = [this.#program, publicKey(actor)]
    const paying = { payer: signer, system_program: SystemProgram.programId }
    if (action.type === 'anchorRoot') {
      const accounts = { ...paying, anchoring: anchoringAddress(program, action.root) }
      return anchorsIdl.instruction(program, 'anchor_root', accounts, fromHex(action.root))
    }
    if (action.type === 'registerRoot') {
      const { root, network, block } = action
      const index_entry = indexEntryAddress(program, root, signer, network)
      return anchorsIdl.instruction(
        program,
        'register_root',
        { ...paying, registrar: signer, index_entry },
        fromHex(root),
        fromHex(digestOf(network)),
        encodeUint(network.length, 4, 'little'),
        utf8ToBytes(network),
        u64(block),
      )
    }
    const bundle_root = bundleRootAddress(program, actor, action.bundleId)
    const accounts = { ...paying, publisher: signer, bundle_root }
    const key = fromHex(bundleKey(action.bundleId))
    if (action.type === 'revokeBundle') {
      return anchorsIdl.instruction(program, 'revoke_bundle', accounts, key, u64(action.sequence))
    }
    const args = [key, fromHex(action.digest), u64(action.sequence), u64(action.expiresAt)]
    return anchorsIdl.instruction(program, 'publish_bundle', accounts, ...args)
  }

  protected async send(signer: SolanaSigner, call: TransactionInstruction): Promise<string> {
    // An index entry restored within one blockhash must not be dropped as a duplicate.
    const units = UNITS + randomInt(10_000)
    const { transaction } = await this.sender.build(signer.publicKey, units, [call])
    return this.sender.send(await signer.signTransaction(transaction))
  }

  async #read(address: PublicKey): Promise<Account | null> {
    await this.#checkDeployed()
    return this.reader.node.account(address)
  }

  async #checkDeployed(): Promise<void> {
    this.#isDeployed ||= Boolean((await this.reader.node.account(this.#program))?.executable)
    if (!this.#isDeployed) {
      throw new NotFoundError(`${this.reader.network} has no anchor registry at ${this.address}`)
    }
  }
}
