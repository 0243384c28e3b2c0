#include "cli/json.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/output.hpp"

namespace costate::cli {
namespace {

using Json = nlohmann::ordered_json;

Json json_number(double value) { return std::isfinite(value) ? Json(value) : Json(exact(value)); }

}  // namespace

JsonObject::JsonObject() : object_(std::make_unique<Json>(Json::object())) {}
JsonObject::JsonObject(JsonObject&& other) noexcept = default;
JsonObject& JsonObject::operator=(JsonObject&& other) noexcept = default;
JsonObject::~JsonObject() = default;

Json& JsonObject::at(std::string_view key) { return (*object_)[std::string(key)]; }

JsonObject& JsonObject::flag(std::string_view key, bool value) {
  at(key) = value;
  return *this;
}

JsonObject& JsonObject::count(std::string_view key, std::size_t value) {
  at(key) = value;
  return *this;
}

JsonObject& JsonObject::number(std::string_view key, double value) {
  at(key) = json_number(value);
  return *this;
}

JsonObject& JsonObject::numbers(std::string_view key, std::span<const double> values) {
  Json& list = at(key) = Json::array();
  for (const double value : values) list.push_back(json_number(value));
  return *this;
}

JsonObject& JsonObject::text(std::string_view key, std::string_view value) {
  at(key) = value;
  return *this;
}

JsonObject& JsonObject::texts(std::string_view key, std::span<const std::string> values) {
  at(key) = Json::array_t(values.begin(), values.end());
  return *this;
}

JsonObject& JsonObject::objects(std::string_view key, std::span<const JsonObject> values) {
  Json& list = at(key) = Json::array();
  for (const JsonObject& value : values) list.push_back(*value.object_);
  return *this;
}

JsonObject& JsonObject::merge(std::string_view object) {
  object_->update(Json::parse(object));
  return *this;
}

void JsonObject::print() const {
  // A saved tape may have names that are not UTF-8.
  fmt::print("{}\n", object_->dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace costate::cli
