export interface Post {
  readonly url: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: string
  readonly timeoutMs: number
}

export interface Posted {
  readonly status: number
  readonly retryAfter?: string
  readonly text: string
}

async function postByFetch({ url, headers, body, timeoutMs }: Post): Promise<Posted> {
  const signal = AbortSignal.timeout(timeoutMs)
  const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' })
  const retryAfter = response.headers.get('retry-after') ?? undefined
  return { status: response.status, retryAfter, text: await response.text() }
}

/**
 * Uses Node's own client where there is one, since `fetch` takes several times the processor time.
 * It follows no redirect.
 *
 * @throws An error named `TimeoutError`, or any other, which can hold the URL.
 */
export function post(request: Post): Promise<Posted> {
  const { url, headers, body, timeoutMs } = request
  const node = globalThis.process
  const client = url.startsWith('https:')
    ? node?.getBuiltinModule?.('node:https')
    : node?.getBuiltinModule?.('node:http')
  if (!client) return postByFetch(request)
  return new Promise((resolve, reject) => {
    const outgoing = client.request(url, { method: 'POST', headers }, (response) => {
      const {
        statusCode: status = 0,
        headers: { 'retry-after': retryAfter },
      } = response
      const chunks: Buffer[] = []
      response
        .on('data', (chunk: Buffer) => chunks.push(chunk))
        .on('end', () => resolve({ status, retryAfter, text: Buffer.concat(chunks).toString() }))
        .on('error', reject)
    })
    const timer = setTimeout(
      () => outgoing.destroy(new DOMException('timed out', 'TimeoutError')),
      timeoutMs,
    )
    outgoing
      .on('close', () => clearTimeout(timer))
      .on('error', reject)
      .end(body)
  })
}
