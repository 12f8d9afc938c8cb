// An OpenID Connect provider on loopback. Whoever is described in the file `person` is signed on at once.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";

const { default: Provider } = await import(process.argv[2]);
const person = () => JSON.parse(readFileSync("person", "utf8"));
const server = createServer().listen(0, "127.0.0.1", () => {
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: "records", client_secret: "s3cret", redirect_uris: ["https://records.example/sign-on/done"] }],
    claims: { openid: ["sub"], profile: ["preferred_username", "groups"] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    findAccount: (_, accountId) => ({ accountId, claims: person }),
  });
  const rest = provider.callback();
  server.on("request", async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return rest(request, response);
    const accountId = person().sub;
    const grant = new provider.Grant({ accountId, clientId: "records" });
    grant.addOIDCScope("openid profile");
    await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
  });
  console.log(issuer);
});
