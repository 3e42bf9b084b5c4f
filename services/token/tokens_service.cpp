#include "services/token/tokens_service.hpp"

#include "battery/refusal.hpp"
#include "services/token/card.hpp"
#include "services/token/label.hpp"
#include "services/token/reader_watch.hpp"

namespace cellwright::token {
namespace {

using grpc::ServerContext;
using grpc::Status;
using rpc::Visitor;

class TokensService final : public v1::Tokens::Service {
public:
    TokensService(const Config& config, rpc::Authenticator& authenticator) : gate_(authenticator), desk_(config) {
        for (const ReaderConfig& reader : config.readers) readers_.emplace_back(reader, desk_);
    }

    Status ListReaders(ServerContext* context, const v1::ListReadersRequest* request,
                       v1::ListReadersResponse* response) override {
        return gate_.answer(context, *request, [&] {
            for (const ReaderWatch& reader : readers_) *response->add_readers() = reader.status();
            for (const v1::Sighting& sighting : desk_.sightings()) *response->add_sightings() = sighting;
        });
    }

    Status PresentCode(ServerContext* context, const v1::PresentCodeRequest* request,
                       v1::PresentCodeResponse* response) override {
        return gate_.answer(context, *request, [&] {
            if (access::holds_access_token(request->code()))
                throw Refusal("bad-token",
                              "That is an access token, which is secret and no battery's code. It was not kept. Sign "
                              "in with it under Settings.");
            const std::string token = token_of_code(request->code());
            const Bond bond = request->channel().empty() ? Bond::none : Bond::beside_channel;
            *response->mutable_sighting() = desk_.receive(
                {token, "", request->channel(), bond, claim_of(request->code()), true, request->only_identify()});
        });
    }

    Status CancelAutoStart(ServerContext* context, const v1::CancelAutoStartRequest* request,
                           v1::CancelAutoStartResponse* /*response*/) override {
        return gate_.answer(context, *request, [&] { desk_.cancel_auto_start(request->sighting()); });
    }

    Status CatchTaps(ServerContext* context, const v1::CatchTapsRequest* request,
                     v1::CatchTapsResponse* /*response*/) override {
        return gate_.answer(context, *request,
                            [&] { desk_.catch_taps(request->form().substr(0, 100), !request->release()); });
    }

    Status WriteTag(ServerContext* context, const v1::WriteTagRequest* request,
                    v1::WriteTagResponse* response) override {
        return gate_.answer(context, *request, [&] {
            const std::optional<v1::Battery> battery = desk_.find_battery("", request->token());
            if (!battery)
                throw Refusal("unknown-token", quote(request->token()), " stands for no battery. Enrol it first.");
            for (ReaderWatch& reader : readers_) {
                const auto write = [&](Tag& tag) {
                    response->set_text(write_card(tag, battery->name(), battery->spec(), request->overwrite()));
                };
                if (reader.with_tag(request->token(), write)) return;
            }
            throw Refusal("tag-absent", "It stands for ", quote(battery->name()), ", but is not written. ",
                          readers_.empty() ? "The configuration has no [[reader]]."
                                           : "Lay the tag on the reader, and leave it there.");
        });
    }

    Status MakeLabel(ServerContext* context, const v1::MakeLabelRequest* request,
                     v1::MakeLabelResponse* response) override {
        return gate_.answer(context, *request, [&](const Visitor& visitor) {
            constexpr size_t most_bytes = 180;
            const std::optional<v1::Battery> battery = desk_.find_battery(request->battery(), "");
            if (!battery) throw Refusal("bad-battery", "Name the battery.");
            response->set_token(label_token(*battery, visitor));
            const std::string id = response->token().substr(label_prefix.size());
            response->set_text(card_text(battery->name(), battery->spec(), most_bytes, id));
            response->set_svg(label_svg(response->text(), battery->name(), battery->spec(), id));
        });
    }

private:
    static constexpr std::string_view label_prefix = "label:";

    std::string label_token(const v1::Battery& battery, const Visitor& visitor) {
        for (const std::string& token : battery.tokens()) {
            if (token.starts_with(label_prefix) && token.size() == label_prefix.size() + label_id_length) return token;
        }
        v1::AssignTokenRequest request;
        request.set_token(concat(label_prefix, client::random_id(label_id_length)));
        request.set_battery(battery.name());
        on_behalf(desk_.logger(), visitor.access_token).call(&client::HistoryClient::Stub::AssignToken, request);
        return request.token();
    }

    rpc::Gate gate_;
    Desk desk_;
    std::list<ReaderWatch> readers_;
};

}  // namespace

std::unique_ptr<grpc::Service> tokens_service(const Config& config, rpc::Authenticator& authenticator) {
    return std::make_unique<TokensService>(config, authenticator);
}

}  // namespace cellwright::token
