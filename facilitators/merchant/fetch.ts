import { privately } from './headers.js'
import { admit } from './outcomes.js'
import type { Charge } from './types.js'

export type FetchHandler<Incoming, Rest extends unknown[]> = (
  request: Incoming,
  ...rest: Rest
) => Response | Promise<Response>

export function wrapFetch<Incoming extends Request, Rest extends unknown[], Added>(
  charge: Charge<Incoming, Added>,
  handler: FetchHandler<Incoming & Added, Rest>,
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  return async (request, ...rest) => {
    const outcome = await charge(request, request)
    if (!outcome.paid) return outcome.response
    const goods = await handler(admit(request, outcome), ...rest)
    // The headers of a redirect, or of a response from `fetch`, cannot be changed.
    const response = new Response(goods.body, goods)
    for (const [name, value] of outcome.headers) response.headers.set(name, value)
    response.headers.set('cache-control', privately(goods.headers.get('cache-control') ?? ''))
    return response
  }
}
