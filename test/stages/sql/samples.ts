import { SQLTransformer } from "pipefit";

const rows = Array.from({ length: 40 }, (_, id) => ({
  id,
  price: id % 7 === 0 ? null : 1.5 * id,
  rooms: id % 4,
  town: ["Ely", "Hull", "York"][id % 3],
}));

export const samples = [
  {
    stage: new SQLTransformer({
      statement: `SELECT *, CASE WHEN rooms > 0 THEN price / rooms END AS perRoom, upper(town) AS loud
                  FROM __THIS__ WHERE town <> 'Hull'`,
    }),
    rows,
  },
];
