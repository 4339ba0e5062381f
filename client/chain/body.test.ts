import { expect, it, vi } from 'vitest'
import { readUpTo } from './body.js'

const chunk = Uint8Array.of(1, 2)

it('joins the chunks of a body that just fits, and takes no body as an empty one', async () => {
  const body = new ReadableStream({
    start(stream) {
      stream.enqueue(chunk)
      stream.enqueue(chunk)
      stream.close()
    },
  })
  expect(await readUpTo(new Response(body), 4)).toEqual(Uint8Array.of(1, 2, 1, 2))
  expect(await readUpTo(new Response(null), 0)).toEqual(new Uint8Array())
})

it('cancels an endless body', async () => {
  const cancel = vi.fn()
  const body = new ReadableStream({ pull: (stream) => stream.enqueue(chunk), cancel })
  expect(await readUpTo(new Response(body), 4)).toBeUndefined()
  expect(cancel).toHaveBeenCalledOnce()
})

it('gives up on a copy that is one byte over, and leaves the original whole', async () => {
  const original = new Response('12345')
  expect(await readUpTo(original.clone(), 4)).toBeUndefined()
  expect(await original.text()).toBe('12345')
})

it('fails as the stream does', async () => {
  const body = new ReadableStream({ pull: (stream) => stream.error(new TypeError('terminated')) })
  await expect(readUpTo(new Response(body), 4)).rejects.toThrow(new TypeError('terminated'))
})
