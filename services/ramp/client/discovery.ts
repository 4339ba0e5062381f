// From URLs to the offer to take for each.

import { randomUUID } from 'node:crypto'
import { NoUsableOfferError } from '../../../client/agent/errors.js'
import { MANIFEST_PATH, manifestSchema } from '../protocol/documents.js'
import { discoverResponse } from '../protocol/messages.js'
import { Published } from '../protocol/published.js'
import { withoutSlash } from '../protocol/wire.js'
import { asError, nameOf } from './errors.js'
import { type Choice, choose, type Listing } from './selection.js'
import type { Settings } from './settings.js'
import { type Content, mayFollow, type Transport } from './transport.js'

const MAX_EXCHANGES = 8
const UNLISTED = 'NOT_IN_CATALOG'

/** An offer to take, content that needs no licence, or why there is neither. */
export type Finding = Choice | Content | Error

/** What is known of one URL so far. */
interface Search {
  readonly url: string
  readonly asked: Set<string>
  readonly listings: Listing[]
  readonly absences: string[]
  readonly failures: Error[]
}

function followable(endpoints: readonly string[], url: string): string[] {
  const allowed = endpoints.filter((endpoint) => mayFollow(endpoint, url))
  return [...new Set(allowed.map((endpoint) => withoutSlash(new URL(endpoint).href)))].slice(
    0,
    MAX_EXCHANGES,
  )
}

export class Discovery {
  readonly #manifests: Published<{ exchanges: { endpoint: string }[] }>

  constructor(
    private readonly transport: Transport,
    private readonly settings: Settings,
  ) {
    this.#manifests = new Published(
      manifestSchema,
      settings.discovery.cacheMs,
      transport.getDocument,
    )
  }

  async find(urls: readonly string[]): Promise<Map<string, Finding>> {
    const found = new Map<string, Finding>()
    const searches = urls.map(
      (url): Search => ({ url, asked: new Set(), listings: [], absences: [], failures: [] }),
    )
    await this.#ask(searches, ({ url }) => this.#exchangesOf(url))

    // What no exchange lists is either open, or refused with a pointer to one that does.
    const unlisted = searches.filter(
      ({ listings, absences }) =>
        listings.length === 0 && absences.every((why) => why === UNLISTED),
    )
    await this.#ask(
      this.settings.discovery.fallbackOn403 ? unlisted : [],
      async ({ url, absences }) => {
        const answer = await this.transport.getContent(url, false)
        if (!(answer instanceof Response)) {
          found.set(url, answer)
          return []
        }
        absences.push(`the site answers with status ${answer.status}`)
        const pointer = answer.status === 403 && answer.headers.get('x-content-rules')
        return pointer && this.settings.exchanges.length === 0 ? followable([pointer], url) : []
      },
    )

    for (const search of searches)
      if (!found.has(search.url)) found.set(search.url, this.#conclude(search))
    return found
  }

  #conclude({ listings, absences, failures: [failure] }: Search): Finding {
    try {
      return choose(listings, absences, this.settings)
    } catch (error) {
      // An exchange that failed might have had an offer, so that is the cause to name.
      return error instanceof NoUsableOfferError && listings.length === 0 && failure
        ? failure
        : asError(error)
    }
  }

  async #exchangesOf(url: string): Promise<string[]> {
    const { exchanges, discovery } = this.settings
    if (exchanges.length > 0 || !discovery.autoDiscover) return exchanges
    const manifest = await this.#manifests
      .read(new URL(MANIFEST_PATH, url).href)
      .catch(() => undefined)
    return followable(manifest?.exchanges.map(({ endpoint }) => endpoint) ?? [], url)
  }

  /** One query to each exchange, all at once. An exchange learns only of the URLs that lead to it. */
  async #ask(
    searches: readonly Search[],
    exchangesOf: (search: Search) => Promise<string[]>,
  ): Promise<void> {
    const queries = new Map<string, Search[]>()
    const leads = await Promise.allSettled(searches.map(exchangesOf))
    for (const [at, search] of searches.entries()) {
      const lead = leads[at]
      if (lead?.status === 'rejected') search.failures.push(asError(lead.reason))
      for (const exchange of lead?.status === 'fulfilled' ? lead.value : []) {
        if (!search.asked.has(exchange))
          queries.set(exchange, [...(queries.get(exchange) ?? []), search])
        search.asked.add(exchange)
      }
    }
    await Promise.all(
      [...queries].map(([exchange, asking]) =>
        this.#query(exchange, asking).catch((error: unknown) => {
          for (const { failures } of asking) failures.push(asError(error))
        }),
      ),
    )
  }

  async #query(exchange: string, searches: readonly Search[]): Promise<void> {
    const query = {
      id: randomUUID(),
      requester: this.transport.requester(searches.map(({ url }) => url)),
    }
    const answer = await this.transport.call(exchange, 'DiscoverResources', query, discoverResponse)
    for (const { url, listings, absences } of searches) {
      const group = answer.offer_groups.find(({ uri }) => uri === url)
      const offers = group?.offers ?? (searches.length === 1 ? answer.offers : [])
      listings.push(...offers.map((offer) => ({ exchange, offer })))
      if (offers.length === 0)
        absences.push(nameOf(group?.absence_reason ?? UNLISTED, 'OFFER_ABSENCE_REASON_'))
    }
  }
}
