// ramp.json and rsl.txt, in the four serving modes.

import { z } from 'zod'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import { DAY, HOUR } from '../../../client/core/time.js'
import { parseJson } from '../../../client/core/wire.js'
import { readDocument } from '../protocol/body.js'
import { formatManifest, formatRsl, manifestSchema, type RslRule } from '../protocol/documents.js'
import { readMessage, withoutSlash } from '../protocol/wire.js'
import type { EdgeConfig } from './config.js'
import type { Policy } from './paths.js'
import type { Visit } from './types.js'

export type DocumentName = 'ramp.json' | 'rsl.txt'

const FRESH = HOUR
const STALE = DAY
const TIMEOUT_MS = 5_000
const MAX_BYTES = 4 * 1024 * 1024

const TYPES = { 'ramp.json': 'application/json', 'rsl.txt': 'application/rsl+xml; charset=utf-8' }

const TERMS: Readonly<Record<Policy, Omit<RslRule, 'url'>>> = {
  open: { permits: ['all'], payment: { type: 'free' } },
  licensed: { payment: { type: 'use' } },
  blocked: { prohibits: ['all'] },
}

const copySchema = z.object({ version: z.literal(1), at: z.int(), text: z.string() })

type Copy = z.output<typeof copySchema>

function inline(name: DocumentName, { provider, exchanges, content_policy }: EdgeConfig): string {
  if (name === 'ramp.json') return formatManifest(provider, exchanges)
  const rules = [...content_policy.rules, { pattern: '/*', policy: content_policy.default }]
  return formatRsl(rules.map(({ pattern, policy }) => ({ url: pattern, ...TERMS[policy] })))
}

/** An error page with status 200 must not be cached and served for a day. */
function checked(name: DocumentName, text: string): string {
  if (name === 'ramp.json') readMessage(manifestSchema, text, name)
  else if (!/<rsl[\s>]/.test(text)) throw new InputError('invalid rsl.txt: it has no rsl element')
  return text
}

export class Documents {
  readonly #copies = new Map<string, Copy>()

  /** @throws If there is neither a source nor a copy to serve. */
  async serve(name: DocumentName, config: EdgeConfig, visit: Visit): Promise<Response> {
    const text = await this.#text(name, config, visit)
    return new Response(visit.request.method === 'HEAD' ? null : text, {
      headers: {
        'content-type': TYPES[name],
        'cache-control': `public, max-age=${FRESH}, stale-while-revalidate=${STALE}`,
        'access-control-allow-origin': '*',
      },
    })
  }

  async #text(name: DocumentName, config: EdgeConfig, visit: Visit): Promise<string> {
    const { serving_mode: mode, exchange_api_url: api = '', provider } = config
    if (mode === 'inline') return inline(name, config)
    if (mode === 'kv') {
      const text = await visit.env.RAMP_KV?.get(name)
      if (!text) throw new InputError(`the store has no key ${name}`)
      return checked(name, text)
    }
    // A copy is named for its source, so that a change of source drops it.
    const source =
      mode === 'origin'
        ? visit.url.origin + visit.url.pathname
        : `${withoutSlash(api)}/provider/${provider.domain}/${name}`
    const key = `ramp:cache:${mode === 'origin' ? name : source}`
    const pull = async (): Promise<string> => {
      const request = new Request(source, {
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      })
      const answer = await (mode === 'origin' ? visit.origin(request) : fetch(request))
      const copy: Copy = {
        version: 1,
        at: unixNow(),
        text: checked(name, await readDocument(answer, MAX_BYTES)),
      }
      this.#copies.set(key, copy)
      const saving = visit.env.RAMP_KV?.put(key, JSON.stringify(copy), {
        expirationTtl: FRESH + STALE,
      })
      if (saving) visit.defer(saving)
      return copy.text
    }

    const copy = await this.#copy(key, visit)
    if (!copy || unixNow() - copy.at >= FRESH + STALE) return pull()
    if (unixNow() - copy.at >= FRESH) visit.defer(pull())
    return copy.text
  }

  /** The store's if there is one, so that deleting its key purges every location. */
  async #copy(key: string, { env, report }: Visit): Promise<Copy | undefined> {
    if (!env.RAMP_KV) return this.#copies.get(key)
    try {
      const stored = await env.RAMP_KV.get(key)
      return stored ? parseJson(copySchema, stored, key) : undefined
    } catch (error) {
      report(error)
      return this.#copies.get(key)
    }
  }
}
