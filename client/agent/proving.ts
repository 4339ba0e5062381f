// A proof for each purchase. It is made behind the response, which never waits or fails for it.

import { type Intent, intentSchema } from '../audit/proof/claims.js'
import type { ActionProof, Digest } from '../audit/proof/format.js'
import { confirm } from '../chain/confirm.js'
import type { Json } from '../core/canonical.js'
import { InputError, messageOf } from '../core/errors.js'
import { floatHolder, type Payment } from '../core/grant.js'
import type { GrantFile } from '../core/grant-file.js'
import { parse } from '../core/wire.js'
import type { ActionRecord, Prover } from '../proofs/prover.js'
import type { ReceiptInput } from '../proofs/receipts.js'
import { Digester } from '../proofs/response.js'
import type { Settlement } from './payer.js'

export interface ProofOptions {
  /** Its policy must be the agent's grant. */
  readonly prover: Pick<Prover, 'policy' | 'attest'>
  readonly intent: Intent
  /**
   * What to record of a request, which comes without its body. By default its method and origin
   * alone, because a path, a query or a header may hold a credential.
   */
  readonly call?: (request: Pick<Request, 'method' | 'url' | 'headers'>) => Json
  readonly onProof?: (proof: ActionProof) => void | Promise<void>
  /** A purchase that was paid and delivered got no proof. By default a process warning. */
  readonly onError?: (error: unknown, payment: Payment) => void
}

/** What one purchase's proof has in place of the agent's defaults. */
export type ProofDetails = Partial<Pick<ActionRecord, 'intent' | 'call' | 'memory'>>

export interface Delivery {
  readonly request: Request
  readonly response: Response
  /** Whether all of the body has arrived. */
  readonly isWhole: boolean
  readonly payment: Payment
  readonly details?: ProofDetails
  settlement(): Promise<Settlement | undefined>
}

async function digestOfCopy(response: Response): Promise<Digest> {
  const digester = new Digester()
  for await (const chunk of response.clone().body ?? []) digester.add(chunk)
  return digester.digest()
}

/**
 * Hashes a stream as its reader takes it. A copy would buffer without bound, and keep the
 * connection open after the reader has left.
 */
function tap(response: Response, done: (digest: Digest) => void): Response {
  const digester = new Digester()
  const reader = response.body?.getReader()
  if (!reader) {
    done(digester.digest())
    return response
  }
  const cut = (): void => done({ ...digester.digest(), partial: true })
  reader.closed.catch(cut)
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { value } = await reader.read()
        if (!value) {
          done(digester.digest())
          return controller.close()
        }
        digester.add(value)
        controller.enqueue(value)
      },
      cancel(reason) {
        cut()
        return reader.cancel(reason)
      },
    },
    { highWaterMark: 0 },
  )
  const { status, statusText, headers, url, redirected, type } = response
  return Object.defineProperties(new Response(body, { status, headers }), {
    // The constructor refuses some reason phrases that `fetch` accepts.
    statusText: { value: statusText },
    url: { value: url },
    redirected: { value: redirected },
    type: { value: type },
    // `fetch` cancels the body of a response that is collected as garbage.
    [Symbol('source')]: { value: response },
  })
}

function warn(error: unknown, { reference }: Payment): void {
  const cause = messageOf(error)
  process.emitWarning(`payment ${reference} got no action proof: ${cause}`, 'GrantgateWarning')
}

export class Proving {
  /** @throws InputError, so that a wrong setup shows before anything is paid. */
  constructor(
    private readonly grant: GrantFile,
    private readonly options: ProofOptions,
  ) {
    if (options.prover.policy?.id !== grant.id) {
      throw new InputError(`the prover's policy must be the agent's grant, ${grant.id}`)
    }
    parse(intentSchema, options.intent, 'intent')
  }

  /** @returns The response to hand on, and its proof. */
  begin(delivery: Delivery): { response: Response; proof: Promise<ActionProof> } {
    let { response } = delivery
    const digest = new Promise<Digest>((resolve) => {
      if (delivery.isWhole) resolve(digestOfCopy(response))
      else response = tap(response, resolve)
    })
    const proof = this.#prove(delivery, digest)
    const { onProof, onError = warn } = this.options
    proof
      .then(onProof)
      .catch((error: unknown) => onError(error, delivery.payment))
      .catch((error: unknown) => warn(error, delivery.payment))
    return { response, proof }
  }

  async #prove(delivery: Delivery, digest: Promise<Digest>): Promise<ActionProof> {
    const { prover, intent, call = defaultCall } = this.options
    const { request, details = {} } = delivery
    const [receipt, responseDigest] = await Promise.all([this.#receiptOf(delivery), digest])
    return prover.attest({
      intent: details.intent ?? intent,
      call: details.call ?? call(request),
      receipt,
      responseDigest,
      memory: details.memory,
    })
  }

  /** From the agent's own node, which may be behind the merchant's. */
  async #receiptOf({ payment, settlement }: Delivery): Promise<ReceiptInput> {
    const { transaction, receipt } = await confirm(
      `of payment ${payment.reference}`,
      async () => (await settlement()) ?? null,
    )
    const { network, token: asset } = this.grant.terms
    const { payee, amount } = payment
    const payer = floatHolder(this.grant)
    return (
      receipt ?? { format: 'x402', network, transaction, asset, payee, amount: `${amount}`, payer }
    )
  }
}

function defaultCall({ method, url }: Pick<Request, 'method' | 'url'>): Json {
  return { method, origin: new URL(url).origin }
}
