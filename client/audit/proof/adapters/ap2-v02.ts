// AP2 v0.2: a chain of SD-JWTs, from open mandates that constrain to a closed one that pays.

import { z } from 'zod'
import { isJsonObject, type JsonObject } from '../../../core/canonical.js'
import { quote } from '../../../core/errors.js'
import { parse } from '../../../core/wire.js'
import {
  demand,
  type Finding,
  passed,
  sameJson,
  together,
  unchecked,
  unproved,
} from '../../findings.js'
import { currency, isoTime } from '../claims.js'
import { unixTime } from '../format.js'
import { type Bounds, demandWithin, describePaid, type Paid } from '../paid.js'
import type { Adapter, Context } from './adapter.js'
import { checkJwt, demandHolder, keyNameOf, parseJwt, parseSdJwt, type SdJwt } from './jwt.js'

const MAX_LINKS = 8

/** They need earlier payments, or the checkout, which a proof does not hold. */
const NOT_RECHECKED = [
  'payment.agent_recurrence',
  'payment.budget',
  'payment.reference',
  'checkout.line_items',
] as const

/** The claims that are about a token, and so may differ from one link to the next. */
const OWN_CLAIMS = ['vct', 'constraints', 'cnf', 'iat', 'nbf', 'exp', 'iss', 'aud', 'nonce', 'jti']
const BINDINGS = ['_sd_alg', 'sd_hash', 'issuer_jwt_hash']

const units = z.int().min(0).transform(BigInt)
/** A name never stands for an id: anyone can take another's id as a name. */
const merchant = z
  .object({ id: z.string().optional(), name: z.string() })
  .transform(({ id, name }) => id ?? `name:${name}`)
const objects = z.array(z.looseObject({}))

const constraintSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('payment.amount_range'),
    currency,
    min: units.optional(),
    max: units,
  }),
  z.object({
    type: z.enum(['payment.allowed_payees', 'checkout.allowed_merchants']),
    allowed: z.array(merchant),
  }),
  z.object({
    type: z.enum(['payment.allowed_payment_instruments', 'payment.allowed_pisps']),
    allowed: objects,
  }),
  z.object({
    type: z.literal('payment.execution_date'),
    not_before: isoTime.optional(),
    not_after: isoTime.optional(),
  }),
  z.object({ type: z.enum(NOT_RECHECKED) }),
])

const lifetime = z.object({ nbf: unixTime.optional(), exp: unixTime.optional() })
const mandateSchema = z.object({
  vct: z.string().regex(/^mandate\.(?:payment|checkout)(?:\.open)?\.1$/, 'not an AP2 mandate'),
  constraints: z.array(constraintSchema).default([]),
  payee: merchant.optional(),
  payment_amount: z.object({ amount: units, currency }).optional(),
  execution_date: isoTime.optional(),
})
const receiptSchema = z.object({
  status: z.literal('Success', 'the payment did not succeed'),
  iss: z.string(),
  iat: unixTime,
  reference: z.string(),
})

interface Link {
  readonly token: SdJwt
  readonly content: JsonObject
  readonly mandate: z.output<typeof mandateSchema>
}

function parseLink(text: string, index: number): Link {
  const token = parseSdJwt(text, `mandate ${index + 1}`)
  const { delegate_payload: payload = [token.claims] } = token.claims
  const [content, ...more] = Array.isArray(payload) ? payload : []
  demand(isJsonObject(content) && more.length === 0, `${token.what} must disclose one mandate`)
  return { token, content, mandate: parse(mandateSchema, content, token.what) }
}

/** Where a withheld part could be a restriction. Withholding from an `allowed` list only narrows it. */
const RESTRICTIONS = ['/_sd', '/constraints/...', '/constraints/_sd']

function checkWhole({ token, mandate }: Link): Finding | undefined {
  const base = token.claims.delegate_payload === undefined ? '' : '/delegate_payload'
  return mandate.vct.includes('.open.') && RESTRICTIONS.some((at) => token.withheld.has(base + at))
    ? unchecked(`${token.what} withholds a part, which may be a constraint`)
    : undefined
}

/** The root's key is the auditor's, and each link names the key of the next. */
async function readChain(
  chain: string,
  context: Context,
): Promise<{ links: Link[]; finding: Finding }> {
  const texts = chain.split('~~')
  demand(texts.length <= MAX_LINKS, `a chain has at most ${MAX_LINKS} mandates`)
  const links = texts.map((text, at) => parseLink(at < texts.length - 1 ? `${text}~` : text, at))
  const findings: (Finding | undefined)[] = []
  for (const [index, { token }] of links.entries()) {
    const earlier = links[index - 1]
    if (!earlier) {
      findings.push(await checkJwt(token, context))
      continue
    }
    const { presented, compact, digest } = earlier.token
    const { sd_hash, issuer_jwt_hash } = token.claims
    demand(
      /^kb[+-]sd-jwt(?:\+kb)?$/.test(token.header.typ ?? '') &&
        (sd_hash ? sd_hash === digest(presented) : issuer_jwt_hash === digest(compact)),
      `${token.what} is not bound to the one before it`,
    )
    findings.push(await demandHolder(token, earlier.content))
  }
  return { links, finding: together(...findings, ...links.map(checkWhole)) }
}

function boundsOf({ token, content, mandate }: Link): Bounds[] {
  const lifetimes = [token.claims, content].map((claims) => parse(lifetime, claims, token.what))
  const { payee, payment_amount: price } = mandate
  return [
    ...lifetimes.map(({ nbf, exp }) => ({ start: nbf, end: exp })),
    { payees: payee ? [payee] : undefined, asset: price?.currency, maxAmount: price?.amount },
    ...mandate.constraints.map((rule): Bounds => {
      if (rule.type === 'payment.amount_range')
        return { asset: rule.currency, minAmount: rule.min, maxAmount: rule.max }
      const listsPayees =
        rule.type === 'payment.allowed_payees' || rule.type === 'checkout.allowed_merchants'
      return listsPayees ? { payees: rule.allowed } : {}
    }),
  ]
}

/** What an open mandate asks of the closed one, beyond its bounds. */
function demandKept(open: Link, closed: Link, time: number): void {
  const { what } = open.token
  demand(open.mandate.vct === 'mandate.payment.open.1', `${what} is not an open Payment Mandate`)
  for (const [name, value] of Object.entries(open.content)) {
    if (OWN_CLAIMS.includes(name) || BINDINGS.includes(name)) continue
    demand(sameJson(value, closed.content[name]), `the payment changes ${quote(name)} of ${what}`)
  }
  for (const rule of open.mandate.constraints) {
    if (rule.type === 'payment.execution_date') {
      const { not_before: start, not_after: last } = rule
      const end = last === undefined ? undefined : last + 1
      demandWithin(what, { start, end }, closed.mandate.execution_date ?? time)
    }
    if (
      rule.type !== 'payment.allowed_payment_instruments' &&
      rule.type !== 'payment.allowed_pisps'
    )
      continue
    const name = rule.type === 'payment.allowed_pisps' ? 'pisp' : 'payment_instrument'
    const used = closed.content[name]
    const isUsed = (allowed: Record<string, unknown>): boolean =>
      allowed.id ? isJsonObject(used) && allowed.id === used.id : sameJson(allowed, used)
    demand(rule.allowed.some(isUsed), `${what} does not allow the payment's ${name}`)
  }
}

function notRechecked(links: readonly Link[], isLeft: (type: string) => boolean): string {
  const types = links.flatMap(({ mandate }) => mandate.constraints.map(({ type }) => type))
  const left = [...new Set(types)].filter(isLeft)
  return left.length > 0 ? ` (not rechecked: ${left.join(', ')})` : ''
}

export const readAp2Chain: Adapter<'ap2-v0.2'> = async ({ mandate, receipt }, context) => {
  const { links, finding } = await readChain(mandate, context)
  const [root, closed] = [links[0], links.at(-1)]
  const { vct, payee, payment_amount: price } = closed?.mandate ?? {}
  demand(
    root && closed && vct === 'mandate.payment.1' && payee && price,
    'the chain does not end in a closed Payment Mandate',
  )
  const answer = receipt === undefined ? undefined : parseJwt(receipt, 'the payment receipt')
  const claims = answer && parse(receiptSchema, answer.claims, 'AP2 payment receipt')
  const paid: Paid = { amount: price.amount, asset: price.currency, payee, time: claims?.iat }
  const time = paid.time ?? context.time
  for (const open of links.slice(0, -1)) demandKept(open, closed, time)
  const loose = links.flatMap((link) =>
    boundsOf(link).map((bounds) => demandWithin(link.token.what, bounds, time, paid)),
  )
  const left = notRechecked(links, (type) => NOT_RECHECKED.some((other) => other === type))
  const what = `${describePaid(paid)}${left}`
  if (!answer || !claims) {
    const unpaid = unproved(`the mandate authorizes ${what}, and does not show that it was paid`)
    return { paid, finding: together(finding, ...loose, unpaid) }
  }

  // The specification hashes the closed mandate with its disclosures, and Google's SDK without.
  const { digest, presented, compact, withheld } = closed.token
  demand(
    [presented, compact].map(digest).includes(claims.reference),
    'the payment receipt is for another mandate',
  )
  // Without them, the processor may have been shown another amount or payee than this copy shows.
  const ambiguous =
    withheld.size > 0 && claims.reference !== digest(presented)
      ? unchecked(
          `${closed.token.what} withholds a part, and its receipt does not say which it saw`,
        )
      : undefined
  demand(keyNameOf(answer) !== keyNameOf(root.token), "the mandate's signer signed its receipt too")
  const told = passed(`${quote(claims.iss)} reports that it paid ${what}, which is its word alone`)
  return {
    paid,
    finding: together(finding, ...loose, await checkJwt(answer, context), told, ambiguous),
  }
}

/** Any mandate, or chain of them, as the intent behind an action. */
export async function readMandateAsIntent(
  mandate: string,
  context: Context,
): Promise<{ bounds: Bounds[]; finding: Finding }> {
  const { links, finding } = await readChain(mandate, context)
  const left = notRechecked(links, (type) => !/amount_range|payees|merchants/.test(type))
  const unbound = passed(`an AP2 mandate does not name the proof's issuer${left}`)
  return { bounds: links.flatMap(boundsOf), finding: together(finding, unbound) }
}
