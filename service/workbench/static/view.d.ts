// In JSDoc, a type cannot refer to itself.

export type View = { tag: string; props: Record<string, unknown>; children: (View | string)[] };
export type Content = View | string | false | null | undefined | Content[];
