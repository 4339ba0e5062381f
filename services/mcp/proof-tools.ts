import { z } from 'zod'
import type { Kind } from '../../client/audit/kind.js'
import type { Intent } from '../../client/audit/proof/claims.js'
import type { ActionProof } from '../../client/audit/proof/format.js'
import { objectOf } from '../../client/audit/verify.js'
import type { Chain } from '../../client/chain/chain.js'
import { checkHash } from '../../client/chain/registry.js'
import type { WitnessOptions } from '../../client/chain/witness.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import type { Hex } from '../../client/core/bytes.js'
import type { Json, JsonObject } from '../../client/core/canonical.js'
import { InputError, NotFoundError } from '../../client/core/errors.js'
import { floatHolder } from '../../client/core/grant.js'
import { SMALLEST_UNITS } from '../../client/core/money.js'
import { formatTime } from '../../client/core/time.js'
import { toJson } from '../../client/core/wire.js'
import type { ActionRecord, Prover } from '../../client/proofs/prover.js'
import type { ReceiptInput } from '../../client/proofs/receipts.js'
import { digestResponse } from '../../client/proofs/response.js'
import { clip, firstOf } from './bounds.js'
import type { Buyer } from './buyer.js'
import { describeError } from './outcomes.js'
import { ADDS, READS, type Tool, tool } from './tool.js'

const MAX_PROOFS = 5
const WORST_FIRST = ['failed', 'unchecked', 'passed']

const id = z.string().max(66)
const object = z.record(z.string(), z.unknown())
const text = z.string().max(1_000_000)
const memory = z.union([text, object])

export interface Auditor {
  /** The operator's node. A file never chooses where its facts come from. */
  readonly witness: WitnessOptions
  /** The verifier of a file, with the operator's keys. It must not go online by itself. */
  kindOf(file: JsonObject): Kind | Promise<Kind>
}

function summarize({ id, time, issuer, signature, anchor }: ActionProof): object {
  return { proof: id, time: formatTime(time), issuer: issuer.key, signature, root: anchor?.root }
}

/** The receipt and the response of a purchase as the server saw them, not as the model retells them. */
async function partsOf(buyer: Buyer, purchase: string): Promise<Partial<ActionRecord>> {
  const { chain, grant } = buyer.agent
  const delivery = await buyer.deliveries.get(purchase as Hex)
  if (!delivery?.payment) throw new NotFoundError('fetch_paid made no such purchase')
  const { amount, payee, reference, fromFloat } = delivery.payment
  const transaction =
    delivery.payment.transaction ??
    (await chain.receipts(grant.id)).find((receipt) => receipt.reference === reference)?.transaction
  if (!transaction)
    throw new NotFoundError("the gate has no receipt of this purchase's payment yet")
  const { network, token: asset } = grant.terms
  const paid = { network, transaction, asset, payee, amount: `${amount}` }
  return {
    receipt: fromFloat
      ? { format: 'x402', ...paid, payer: floatHolder(grant) }
      : { format: 'grantgate', ...paid, grant: grant.id, reference },
    responseDigest: {
      ...digestResponse(delivery.body),
      ...(delivery.partial && { partial: true }),
    },
  }
}

export function proofTools(prover: Prover, buyer: Buyer, standing?: Intent): Tool[] {
  return [
    tool('attest_call', {
      description:
        "Sign and store an action proof that binds the owner's intent, a tool call, its payment, its response and a memory entry. Give either `purchase` or `response`.",
      annotations: ADDS,
      input: {
        call: object.describe("The tool's name and arguments, without credentials"),
        purchase: id
          .optional()
          .describe("From fetch_paid's result: binds its payment and response"),
        response: text.optional().describe('Of any other call. Only its hash is kept'),
        receipt: object
          .optional()
          .describe('With `response`: an x402, AP2, ACP, Stripe or Circle receipt'),
        memory: memory.optional().describe('What you will remember of it, for query_memory_proof'),
        intent: object.optional().describe("A signed intent, in place of the server's"),
        anchor: z.boolean().optional().describe('Timestamp it on chain now, for a network fee'),
      },
      async run({ call, purchase, response, receipt, memory, intent = standing, anchor }) {
        if (!intent) {
          throw new InputError(
            'a proof needs an intent that the owner signed with `grantgate proof intent`: give it here, or start the server with --intent',
          )
        }
        if (purchase === undefined ? response === undefined : response !== undefined || receipt) {
          throw new InputError('give either `purchase`, or `response` with an optional `receipt`')
        }
        // The prover checks each part's shape.
        const proof = await prover.attest({
          intent: intent as Intent,
          call: call as Json,
          memory: memory as Json | undefined,
          ...(purchase === undefined
            ? { response, receipt: receipt as ReceiptInput | undefined }
            : await partsOf(buyer, purchase)),
        })
        if (!anchor) return summarize(proof)
        // The proof is stored and queued, so a failed anchor must not hide its id.
        return prover.anchor(proof).then(summarize, (error: unknown) => ({
          ...summarize(proof),
          notAnchored: describeError(error, SMALLEST_UNITS) ?? { error: 'unexpected' },
        }))
      },
    }),
    tool('query_memory_proof', {
      description:
        'Find the proofs of the actions that wrote exactly this memory entry, latest first. None means that its origin is unproved. Check one with verify_bundle.',
      annotations: READS,
      input: { memory },
      async run({ memory }) {
        const proofs = (await prover.findByMemory(memory as Json)).map((proof) => ({
          ...summarize(proof),
          untrusted: Object.fromEntries(
            (['call', 'receipt'] as const).flatMap((part) => {
              const shown = proof.disclosed[part]
              return shown ? [[part, clip(toJson(shown.value), 600)]] : []
            }),
          ),
        }))
        return firstOf('proofs', proofs, MAX_PROOFS)
      },
    }),
  ]
}

export function verifyTool(chain: Chain, auditor: Auditor, prover?: Prover): Tool {
  const fileOf = async (bundle?: string, proof?: string): Promise<JsonObject> => {
    if (bundle !== undefined && proof === undefined) return objectOf(bundle)
    if (bundle !== undefined || proof === undefined) {
      throw new InputError('give either `bundle` or `proof`')
    }
    const stored = await prover?.find(checkHash(proof as Hex))
    if (!stored) throw new NotFoundError('this server holds no such proof')
    return objectOf(toJson(stored))
  }
  return tool('verify_bundle', {
    description:
      'Verify an action proof, statement, commitment or MPCP bundle against the chain. Only the verdict "passed" is a pass: "unchecked" means that something could not be checked.',
    annotations: READS,
    input: {
      bundle: text.optional().describe("The file's JSON text, not a path or URL"),
      proof: id.optional().describe('Or the id of a proof from attest_call'),
    },
    async run({ bundle, proof }) {
      const file = await fileOf(bundle, proof)
      const kind = await auditor.kindOf(file)
      const questions = kind.questions(file).filter(({ network }) => network === chain.network)
      const checkpoint = await takeCheckpoint(questions, { [chain.network]: auditor.witness })
      const report = await kind.verify(file, { checkpoint, now: await chain.now() })
      const checks = report.checks
        .toSorted(
          (one, other) => WORST_FIRST.indexOf(one.status) - WORST_FIRST.indexOf(other.status),
        )
        .map(({ name, status, optional, detail }) => ({
          name,
          status,
          optional,
          untrusted: status === 'passed' ? undefined : { detail: clip(detail) },
        }))
      const untrusted = { summary: clip(report.summary) }
      return { kind: report.kind, verdict: report.verdict, ...firstOf('checks', checks), untrusted }
    },
  })
}
