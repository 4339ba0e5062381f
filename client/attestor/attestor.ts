import type { Chain } from '../chain/chain.js'
import type { RegistryAction } from '../chain/registry.js'
import {
  namespaceAction,
  respondAction,
  revokeAction,
  type Subject,
  type Verdict,
} from './actions.js'
import { type OpenRequest, openRequests } from './requests.js'
import { type WatchOptions, watch } from './watcher.js'

/**
 * A key that vouches for payees. Methods that return a string return the confirmed transaction.
 *
 * @example
 * const attestor = new Attestor(chain, signer)
 * await attestor.register('https://attestor.example/about.json')
 * await attestor.respond({ subject, capability: 'kyc.tier-1.v1' }, { expiresAt })
 */
export class Attestor<Signer> {
  readonly address: string
  readonly #signer: Signer

  constructor(
    readonly chain: Chain<Signer>,
    signer: Signer,
  ) {
    this.address = chain.addressOf(signer)
    this.#signer = signer
  }

  /** Needed once, before the first response. @param uri At most 100 bytes. */
  register(uri: string): Promise<string> {
    return this.#execute({ type: 'registerAttestor', uri })
  }

  /** Names a capability, once for everybody. It gives its creator no power. */
  async registerNamespace(name: string, { version = '', schemaUri = '' } = {}): Promise<string> {
    return this.#execute(namespaceAction(name, version, schemaUri))
  }

  /** The open requests that this attestor has not answered, oldest first. @param capabilities All by default. */
  requests(capabilities?: readonly string[]): Promise<OpenRequest[]> {
    return openRequests(this.chain, this.address, capabilities)
  }

  /** Vouches for a subject, with or without a request. A second response renews, also after a revocation. */
  async respond(subject: Subject, verdict: Verdict): Promise<string> {
    return this.#execute(respondAction(subject, verdict))
  }

  /** @param reason Only its hash goes on chain. */
  async revoke(subject: Subject, reason?: string): Promise<string> {
    return this.#execute(revokeAction(subject, reason))
  }

  /** Hands each open request to `onRequest` once, until `signal` aborts. */
  watch(options: WatchOptions): Promise<void> {
    return watch(this.chain, this.#signer, options)
  }

  #execute(action: RegistryAction): Promise<string> {
    return this.chain.execute(this.#signer, action)
  }
}
